# yaml-language-server: $schema=schema.json
# Jeong's application: low-cost carriers and other airlines in 7,882 US markets. docs/entry.md describes it.

# Kline and Tamer's (2016) data, as the repository calibrated-projection-MATLAB has it (MIT licence).
downloads:
  airlinedata.dat:
    url: https://raw.githubusercontent.com/MatthewThirkettle/calibrated-projection-MATLAB/2314fcd2dcd3cf847c32d8f02c6a93ea9e6c97c4/Data/airlinedata.dat
    sha256: b1807ab3131e8c2dcd55cbb28112e7b8347b1ac78b0d6fb5265bbb9103668ec4

studies:
  airlines:
    model: entry_game
    data: airlinedata.dat
    file: {columns: [presence_LCC, presence_OA, size, entry_LCC, entry_OA]}
    firms: [LCC, OA]
    entry: entry_{firm}
    covariates:
      presence: presence_{firm}
      size: size
    # The paper says billions, but its coefficients are those of millions.
    units: {size: 1000000}
    replicates: 1000
    counterfactuals:
      half_the_cost: {information_cost: 0.5}
      free_information: {information_cost: 0}
      larger_markets: {multiply: {size: 1.5}}
      more_lcc_presence: {multiply: {presence_LCC: 1.25}}
