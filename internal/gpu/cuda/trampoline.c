//go:build cuda

// Defines every driver and NVRTC symbol that gorgonia.org/cu uses as a jump through a pointer, so
// that the binary links neither library. The symbols are hidden: libraries loaded later never see them.
#include "trampoline.h"

#include <dlfcn.h>

#define HIDDEN __attribute__((visibility("hidden")))

#if defined(__x86_64__)
#define JUMP(slot) "endbr64\n jmp *" slot "(%rip)\n"
#elif defined(__aarch64__)
// "hint 34" is the landing pad bti c, and x16 is the register kept for such veneers.
#define JUMP(slot) "hint 34\n adrp x16, " slot "\n ldr x16, [x16, #:lo12:" slot "]\n br x16\n"
#else
#error "the CUDA engine needs amd64 or arm64"
#endif

#define TRAMPOLINE(name, absent)                                                         \
  HIDDEN __attribute__((used)) void *gpmala_slot_##name = absent;                        \
  __asm__(".pushsection .text\n .balign 16\n .globl " #name "\n .hidden " #name "\n"     \
          ".type " #name ", %function\n" #name ":\n" JUMP("gpmala_slot_" #name)          \
          ".size " #name ", . - " #name "\n .popsection\n");

static int absent_from_driver(void) { return 801; }  // CUDA_ERROR_NOT_SUPPORTED
static int absent_from_nvrtc(void) { return 11; }    // NVRTC_ERROR_INTERNAL_ERROR

#define DRIVER(name) TRAMPOLINE(name, absent_from_driver)
#define NVRTC(name) TRAMPOLINE(name, absent_from_nvrtc)
#include "symbols.h"
#undef DRIVER
#undef NVRTC

// cu calls this as the program starts, and exits if it fails. gpmala_init_driver calls the real one.
HIDDEN int cuInit(unsigned flags) { return 0; }

static void *find(void *library, const char *name, void *absent) {
  void *address = dlsym(library, name);
  return address ? address : absent;
}

void gpmala_bind_driver(void *library) {
#define DRIVER(name) gpmala_slot_##name = find(library, #name, absent_from_driver);
#define NVRTC(name)
#include "symbols.h"
#undef DRIVER
#undef NVRTC
}

void gpmala_bind_nvrtc(void *library) {
#define DRIVER(name)
#define NVRTC(name) gpmala_slot_##name = find(library, #name, absent_from_nvrtc);
#include "symbols.h"
}

int gpmala_init_driver(void *library) {
  int (*init)(unsigned) = find(library, "cuInit", absent_from_driver);
  return init(0);
}

// Headers before CUDA 12.4 do not declare cuFuncGetParamInfo.
int gpmala_parameter_size(void *function, size_t index, size_t *size) {
  int (*info)(void *, size_t, size_t *, size_t *) = gpmala_slot_cuFuncGetParamInfo;
  size_t offset;
  return info(function, index, &offset, size);
}

static __thread uint64_t resident;

uint64_t gpmala_resident(void) { return resident; }
void gpmala_set_resident(uint64_t serial) { resident = serial; }

#ifndef GPMALA_NVRTC_FOLDER
#define GPMALA_NVRTC_FOLDER ""
#endif

const char *gpmala_nvrtc_folder(void) { return GPMALA_NVRTC_FOLDER; }
