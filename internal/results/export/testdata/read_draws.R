# read_draws.R IN.csv OUT.bin: read an export with the posterior package, print
# its shape, and write its values as iterations x chains x variables.
paths <- commandArgs(trailingOnly = TRUE)
draws <- posterior::as_draws_df(read.csv(paths[1], check.names = FALSE))
values <- posterior::as_draws_array(draws)
variables <- posterior::as_draws_rvars(draws)
cat(dim(values), names(variables), unlist(lapply(variables, dim)), "\n")
writeBin(as.vector(values), paths[2], endian = "little")
