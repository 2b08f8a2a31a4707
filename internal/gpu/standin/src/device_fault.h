// The running thread's coordinates, and how the device process ends on a fault.
#pragma once
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "abi.h"

uint3 threadIdx, blockIdx, blockDim, gridDim;
static const char *runningKernel = "";

// The driver reports what the process wrote to its standard error.
[[noreturn]] __attribute__((format(printf, 1, 2))) static void fault(const char *pattern, ...) {
  va_list args;
  va_start(args, pattern);
  vdprintf(STDERR_FILENO, pattern, args);
  va_end(args);
  if (*runningKernel) dprintf(STDERR_FILENO, ", in kernel %s, block (%u,%u,%u)", runningKernel, blockIdx.x, blockIdx.y, blockIdx.z);
  fflush(stdout);
  _exit(1);
}

void standin::trap(const char *why, Site site) { fault("%s:%d: %s, by thread %u", site.file, site.line, why, threadIdx.x); }
