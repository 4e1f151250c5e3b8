# Writes the files beside it, in formats that only R writes. Run it here: Rscript make.R
library(haven)
row <- 0:39
trial <- data.frame(
  id = sprintf("%03d", row %/% 4 + 1), time = row %% 4, sent = (row * 7) %% 5 < 2,
  y = (row * 37) %% 11 / 4, steps = (row * 13) %% 17
)
write_sas(transform(trial, sent = as.numeric(sent)), "trial.sas7bdat")

trial$steps[2] <- NA
trial$place <- factor(c("work", "café", "home", NA, "home")[row %% 5 + 1])
trial$day <- as.Date("2024-02-27") + row %% 4
trial$moment <- as.POSIXct("2024-02-27 08:00", tz = "UTC") + 21600 * (row %% 4)
trial$device <- bit64::as.integer64("9007199254740993") + row %/% 4
trial$mood <- labelled_spss(
  c(1, 2, 9)[row %% 3 + 1], c(low = 1, high = 2, refused = 9), na_values = 9
)
saveRDS(tibble::as_tibble(trial), "trial.rds")
pilot <- trial[1:36, ]
save(trial, pilot, file = "two_frames.RData", compress = "xz")
saveRDS(data.frame(y = 1:2, y = 3:4, check.names = FALSE), "repeated_name.rds")
