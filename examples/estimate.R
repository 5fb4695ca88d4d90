# Plans a survey, reads its layers and estimates a total: Rscript estimate.R STRATA PORT
library(sf)

given <- commandArgs(trailingOnly = TRUE)
options <- c("--strata", given[1], "--port", given[2], "-n", 60, "--seed", 1, "-o", "cruise-plan-r.gpkg", "--overwrite")
printed <- system2("surveytrack", shQuote(c(options, "--json")), stdout = TRUE)
plan <- jsonlite::fromJSON(printed)
if (!is.null(plan$error)) stop(plan$error$message)

# A replan keeps the stations already worked in the layer "done".
layers <- intersect(c("stations", "done"), st_layers(plan$output)$name)
read <- function(layer) st_read(plan$output, layer, quiet = TRUE)[c("name", "stratum", "lat", "area_nm2")]
stations <- subset(do.call(rbind, lapply(layers, read)), area_nm2 > 0)

# Made-up catches for each square mile. For real ones, use read.csv("catches.csv").
catches <- data.frame(name = stations$name, density = 10 * abs(stations$lat))

# A missing haul, or a stratum with one station, gives NA rather than a wrong figure.
hauls <- merge(stations, catches, by = "name", all.x = TRUE)
part <- hauls$area_nm2 * hauls$density
variance <- sum(tapply(part, hauls$stratum, function(x) length(x) * var(x)))
cat(sprintf("%.1f days, total %.0f, CV %.3f %%\n", plan$hours / 24, sum(part), 100 * sqrt(variance) / sum(part)))
