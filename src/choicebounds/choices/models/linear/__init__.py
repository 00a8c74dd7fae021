"""The linear model: u = β·attributes + ε + σV, with V Gaussian. See (17) and (18) in Gualdani and Sinha."""
