# Writes the files beside it, in formats that only R writes. Run it here: Rscript make_unusual.R
library(haven)
row <- 0:39
trial <- data.frame(
  id = sprintf("%03d", row %/% 4 + 1), time = row %% 4, sent = (row * 7) %% 5 < 2,
  y = (row * 37) %% 11 / 4
)
start <- as.POSIXct("2024-03-08 20:30", tz = "America/Chicago")

# Columns that an earlier release read, some of them wrongly.
odd <- trial
odd$zoned <- start + 86400 * (row %% 4)
odd$parts <- as.POSIXlt(odd$zoned)
odd$parts[2] <- NA
odd$series <- ts(row * 3 %% 7, start = 11)
odd$listed <- as.list(row %% 3)
odd$named <- setNames(row %% 6 / 2, paste0("n", row))
odd$waited <- as.difftime(row %% 5, units = "mins")
odd$amount <- labelled(row %% 3, c(None = 0, `1` = 1, `2` = 2))
saveRDS(odd, "odd_columns.rds")

hard <- trial
hard$scaled <- scale(row %% 7)
hard$basis <- poly(row, 2)
hard$nested <- data.frame(a = row, b = row)
hard$gaps <- addNA(factor(c("low", "high", NA)[row %% 3 + 1], c("low", "high")))
hard$site <- labelled(c("S", "N")[row %% 2 + 1], c(South = "S", North = "N"))
hard$answer <- labelled_spss(c("a", "b", "x")[row %% 3 + 1], c(Agree = "a"), na_values = "x")
hard$latin <- iconv(c("café", "home")[row %/% 2 %% 2 + 1], "UTF-8", "latin1")
Encoding(hard$latin) <- "unknown"
double <- compiler::cmpfun(function(x) 2 * x)
fit <- lm(y ~ time, trial)
place <- new.env()
save(hard, double, fit, place, start, file = "hard_workspace.RData")
