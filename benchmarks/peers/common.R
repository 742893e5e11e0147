arguments <- commandArgs(TRUE)
request <- jsonlite::fromJSON(arguments[1], simplifyDataFrame = FALSE)
answer <- function(value) jsonlite::write_json(value, arguments[2], digits = NA, auto_unbox = TRUE, na = "null")

timed <- function(work) {
  start <- Sys.time()
  value <- work()
  c(value, seconds = as.numeric(Sys.time() - start, units = "secs"))
}

load_template <- function(name) {
  source <- paste0(name, ".cpp")
  file.copy(file.path(arguments[3], source), source, overwrite = TRUE, copy.date = TRUE)
  TMB::compile(source, flags = "-O2")
  dyn.load(TMB::dynlib(name))
}
