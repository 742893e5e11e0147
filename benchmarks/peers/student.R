# What a student runs once the template is compiled: Rscript student.R PAIRS.csv PEERS. It loads nothing but TMB.
arguments <- commandArgs(TRUE)
source(file.path(arguments[2], "recruitment_fit.R"))
library(TMB)
dyn.load(dynlib("recruitment"))

pairs <- read.csv(arguments[1])
for (walk in 0:1) {
  job <- list(ssb = pairs$ssb, recruits = pairs$recruits, step = pairs$step, ricker = 0, walk = walk)
  cat(format(fit(job, standard_errors = TRUE)$nll, digits = 12), "\n")
}
