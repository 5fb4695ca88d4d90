# Plans a survey, has its total estimated, and checks that by a sum: Rscript estimate.R STRATA PORT
library(sf)

surveytrack <- function(...) {
  answer <- jsonlite::fromJSON(system2("surveytrack", shQuote(c(..., "--overwrite", "--json")), stdout = TRUE))
  if (!is.null(answer$error)) stop(answer$error$message)
  answer
}

given <- commandArgs(trailingOnly = TRUE)
plan <- surveytrack("--strata", given[1], "--port", given[2], "-n", 60, "--seed", 1, "-o", "cruise-plan-r.gpkg")

# A made-up log, in which every haul went well. A real one is kept at sea.
stations <- st_read(plan$output, "stations", quiet = TRUE)
log <- data.frame(name = stations$name, status = "ok", kg_nm2 = 10 * abs(stations$lat))
write.csv(log, "cruise-plan-r.csv", row.names = FALSE)

final <- surveytrack("replan", plan$output, "--log", "cruise-plan-r.csv", "--finish", "-o", "cruise-plan-r-done.gpkg")
stock <- surveytrack("estimate", final$output, "--hauls", "cruise-plan-r.csv", "--catch-field", "kg_nm2")$estimates

# The layer "done" has each haul's weight, and the columns of the log. This variance is that of a random design.
hauls <- st_read(final$output, "done", quiet = TRUE)
part <- hauls$area_nm2 * hauls$kg_nm2
variance <- sum(tapply(part, hauls$stratum, function(x) length(x) * var(x)))
stopifnot(isTRUE(all.equal(stock$total, sum(part))), isTRUE(all.equal(stock$se^2, variance, tolerance = 1e-6)))
cat(sprintf("%.1f days, total %.0f, CV %.3f %%\n", plan$hours / 24, stock$total, stock$cv))
