// Loaded programs and their shared memory.
#pragma once
#include <dlfcn.h>
#include <link.h>

#include <string>

#include "device_memory.h"

struct SharedVariable {
  std::string symbol;
  char *begin;
  uint64_t size;
};

struct Module {
  void *library;
  std::vector<SharedVariable> shared;
  const standin::Variable *variables;  // null unless it was translated from PTX
};

struct Kernel {
  Module *module;
  std::string name;
  const standin::KernelInfo *info;
};

// The __shared__ variables are the statics without an initialiser: mangled names in .bss.
static std::vector<SharedVariable> findShared(const char *image, char *base) {
  auto *header = reinterpret_cast<const Elf64_Ehdr *>(image);
  auto *sections = reinterpret_cast<const Elf64_Shdr *>(image + header->e_shoff);
  auto *table = std::find_if(sections, sections + header->e_shnum, [](auto &s) { return s.sh_type == SHT_SYMTAB; });
  auto *symbols = reinterpret_cast<const Elf64_Sym *>(image + table->sh_offset);
  std::vector<SharedVariable> shared;
  for (auto *s = symbols; s < symbols + table->sh_size / sizeof *s; s++) {
    const char *name = image + sections[table->sh_link].sh_offset + s->st_name;
    bool inBSS = s->st_shndx < header->e_shnum && sections[s->st_shndx].sh_type == SHT_NOBITS;
    if (inBSS && !strncmp(name, "_Z", 2) && strncmp(name, "_ZG", 3)) shared.push_back({name, base + s->st_value, s->st_size});
  }
  return shared;
}

// The file stays open: the loader knows a library by its path, and the sanitizer reads it for line numbers.
static Module *load(const std::string &image) {
  int file = memfd_create("program", 0);
  if (write(file, image.data(), image.size()) != ssize_t(image.size())) fault("cannot store the program: %m");
  void *library = dlopen(("/proc/self/fd/" + std::to_string(file)).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library) fault("cannot load the program: %s", dlerror());
  link_map *map;
  dlinfo(library, RTLD_DI_LINKMAP, &map);
  auto *variables = static_cast<const standin::Variable *>(dlsym(library, "standin_variables"));
  return new Module{library, findShared(image.data(), reinterpret_cast<char *>(map->l_addr)), variables};
}

// As on a GPU, a kernel that is not extern "C" has no plain name.
static Found find(Module *module, const std::string &name) {
  auto *info = static_cast<const standin::KernelInfo *>(dlsym(module->library, ("standin_kernel_" + name).c_str()));
  if (!info || !dlsym(module->library, name.c_str())) return {};
  return {uint64_t(new Kernel{module, name, info}), *info};
}

static void poisonShared(const Module &module) {
  for (auto &variable : module.shared) fillWords(variable.begin, variable.size, poison);
}

// Counts the kernel's own variables, and any others that the block has just written.
static void checkSharedSize(const Kernel &kernel) {
  std::string own = "_ZZ" + std::to_string(kernel.name.size()) + kernel.name + "E";
  uint64_t total = 0;
  for (auto &v : kernel.module->shared)
    if (v.symbol.rfind(own, 0) == 0 || !isPoisoned(v.begin, v.begin + v.size)) total += v.size;
  if (total > sharedLimit) fault("%lu bytes of shared memory, over the limit of %d", total, sharedLimit);
}
