source(file.path(commandArgs(TRUE)[3], "common.R"))
source(file.path(arguments[3], "recruitment_fit.R"))
load_template("recruitment")

answer(suppressWarnings(lapply(request$jobs, function(job) timed(function() fit(job, request$standard_errors)))))
