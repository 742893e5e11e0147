source(file.path(commandArgs(TRUE)[3], "common.R"))
load_template("templates")

fit <- function(job) {
  model <- TMB::MakeADFun(lapply(job$data, as.numeric), lapply(job$start, as.numeric), random = "u", DLL = "templates", silent = TRUE)
  # Taping is left out of the time, as compiling is for srfit.
  timed(function() {
    found <- nlminb(model$par, model$fn, model$gr)
    TMB::sdreport(model, getReportCovariance = FALSE)
    list(nll = found$objective)
  })
}

answer(lapply(request$jobs, fit))
