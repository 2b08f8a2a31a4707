// A plugin for qemu-aarch64. At each getppid, which Go's runtime never calls, it writes the number of
// instructions since the last one to the file that GPMALA_INSTRUCTIONS names.
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

// Debian has no header for plugins. These are of version 1 of the interface, which QEMU 7 has.
int qemu_plugin_version = 1;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t id, void* block));
void qemu_plugin_register_vcpu_tb_exec_cb(void* block, void (*)(unsigned cpu, void* data), int flags, void* data);
void qemu_plugin_register_vcpu_syscall_ret_cb(uint64_t id, void (*)(uint64_t id, unsigned cpu, int64_t number, int64_t result));
size_t qemu_plugin_tb_n_insns(const void* block);

enum { arm64_getppid = 173 };

static atomic_uint_fast64_t count;

static void on_block(unsigned cpu, void* length) { count += (uintptr_t)length; }

static void on_translation(uint64_t id, void* block) {
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0, (void*)qemu_plugin_tb_n_insns(block));
}

static void on_call(uint64_t id, unsigned cpu, int64_t number, int64_t result) {
  if (number != arm64_getppid) return;
  uint64_t since = count;
  FILE* file = fopen(getenv("GPMALA_INSTRUCTIONS"), "w");
  if (!file || fprintf(file, "%" PRIu64, since) < 0 || fclose(file)) {
    perror("GPMALA_INSTRUCTIONS");
    exit(1);
  }
  count = 0;
}

int qemu_plugin_install(uint64_t id, const void* info, int argc, char** argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
  qemu_plugin_register_vcpu_syscall_ret_cb(id, on_call);
  return 0;
}
