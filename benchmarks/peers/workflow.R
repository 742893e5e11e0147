source(file.path(commandArgs(TRUE)[3], "common.R"))
load_template("workflow")

build <- function(data, start) TMB::MakeADFun(data, start, random = "u", DLL = "workflow", silent = TRUE)

everything <- function(job) {
  data <- lapply(job$data, as.numeric)
  model <- build(data, lapply(job$start, as.numeric))
  found <- nlminb(model$par, model$fn, model$gr, control = list(rel.tol = 1e-13))
  best <- model$env$last.par.best
  truth <- model$env$parList(par = best)
  report <- TMB::sdreport(model, getJointPrecision = TRUE, bias.correct = TRUE)
  counts <- length(data$ssb) == 0
  residuals <- timed(function() {
    steps <- if (counts) {
      TMB::oneStepPredict(model, "y", "keep", "oneStepGeneric", discrete = TRUE, range = c(0, job$most), trace = 0)
    } else {
      TMB::oneStepPredict(model, "y", "keep", "oneStepGaussian", trace = 0)
    }
    as.list(steps)
  })
  # By default TMB interpolates the probabilities of counts. These are summed.
  if (counts) {
    summed <- TMB::oneStepPredict(model, "y", "keep", "oneStepGeneric", discrete = TRUE, discreteSupport = 0:job$most, trace = 0)
    residuals[c("Fx", "px")] <- summed[c("Fx", "px")]
  }
  set.seed(1)
  consistency <- timed(function() summary(TMB::checkConsistency(model, par = found$par, n = job$rounds))$marginal)

  # The usual loop. Each refit starts at the truth, and has standard errors.
  study <- timed(function() {
    list(estimates = t(replicate(job$rounds, {
      data$y <- model$simulate(best)$y
      again <- build(data, truth)
      refit <- nlminb(again$par, again$fn, again$gr)
      suppressWarnings(TMB::sdreport(again, getReportCovariance = FALSE))
      refit$par
    })))
  })
  list(
    corrected = I(report$unbiased$value), covariance = solve(as.matrix(report$jointPrecision)),
    residuals = residuals, consistency = consistency, study = study
  )
}

answer(lapply(request$jobs, everything))
