# Writes columns.rds and tables.rda, which test_formats.py reads. Run it in this folder: Rscript columns.R
library(bit64)
library(haven)

trips <- data.frame(row.names = c("a", "b", "c", "d"), plain = c(1.5, NA, 3, 4))
trips$large <- as.integer64(c("5200", NA, "-3", "0"))
trips$key <- as.integer64(c("90071992547409921", "90071992547409922", "90071992547409921", "7"))
trips$day <- as.Date(c("1970-01-02", NA, "1970-01-11", "1970-01-01"))
trips$moment <- as.POSIXlt(rep("2020-01-01 10:00", 4), tz = "UTC")
trips$grid <- matrix(1:8, 4)
trips$scaled <- scale(c(1, 2, 3, 4), center = 1, scale = 2)
trips$nested <- data.frame(a = 1:4, b = letters[1:4])
trips$visits <- list(1:2, NULL, "x", list(1))
trips$wave <- complex(real = 1:4, imaginary = 1)
trips$job <- addNA(factor(c("cook", NA, "nurse", "cook")))
trips$coded <- factor(c("10", "20", NA, "10"))
trips$flag <- c(TRUE, FALSE, NA, TRUE)
trips$count <- 1:4
trips$digits <- as.character(5:8)
trips$tagged <- labelled(c(1, tagged_na("a"), tagged_na("b"), NA), c(bus = 1, train = tagged_na("a")))
trips$letters <- labelled_spss(c("B", "1", "99", "B"), c(bus = "B", car = "1"), na_values = "99")
trips$latin <- iconv(c("Gr\u00fcne", "x", NA, "x"), "UTF-8", "latin1")
trips$broken <- c("\xff\xfe", "a", "b", "c")
trips$twice <- trips$again <- trips$blank <- 1:4
names(trips)[names(trips) == "again"] <- "twice"
names(trips)[names(trips) == "blank"] <- ""
saveRDS(trips, "columns.rds")

tibble <- tibble::tibble(price = c(1, 2), visits = list(1, 2:3))
table <- data.table::data.table(price = c(3, 4))
helper <- function(x) x
save(tibble, table, helper, file = "tables.rda", compress = "xz")
