// What the driver says to a device process, over the socket that is the latter's standard input.
#pragma once
#include <errno.h>
#include <stdint.h>
#include <sys/socket.h>

#include "abi.h"

enum class Op : uint64_t {
  allocate,  // size; answers with an address, or 0
  release,   // address
  write,     // address, size, and then the bytes
  read,      // address, size; answers with the bytes
  copy,      // address, size, value as the source
  fill,      // address, size, value as a 32-bit pattern
  load,      // size, and then a shared object; answers with a module
  find,      // address as the module, size, and then a name; answers with a Found
  launch,    // and then a Launch
  ping,      // answers with 0, all earlier requests being done
};

struct Request {
  Op op;
  uint64_t address, size, value;
};

struct Found {
  uint64_t kernel;  // 0 if there is none
  standin::KernelInfo info;
};

// In the order of the Order constants of ../config.go.
enum Order : int64_t { forward, reverse, shuffled };

struct Launch {
  uint64_t kernel;
  uint3 grid, block;
  bool cooperative;
  Order order;
  uint64_t seed;
  standin::Slot slots[standin::maxParameters];
};

// Fresh memory is a NaN as a float or a double, and about two thousand million as an int.
constexpr uint32_t poison = 0x7ff7a5a5;
constexpr int sharedLimit = 48 << 10;

// Byte i of the range gets byte (address + i) % 4 of the word.
inline void fillWords(char *begin, uint64_t size, uint32_t word) {
  char *end = begin + size;
  auto fillByte = [&] { *begin = word >> 8 * (uintptr_t(begin) % 4), begin++; };
  while (begin < end && uintptr_t(begin) % 4) fillByte();
  for (; end - begin >= 4; begin += 4) __builtin_memcpy(begin, &word, 4);
  while (begin < end) fillByte();
}

inline bool sendAll(int socket, const void *data, uint64_t size) {
  for (auto *at = static_cast<const char *>(data); size > 0;) {
    ssize_t n = send(socket, at, size, MSG_NOSIGNAL);
    if (n < 0 && errno != EINTR) return false;
    if (n > 0) at += n, size -= n;
  }
  return true;
}

inline bool receiveAll(int socket, void *data, uint64_t size) {
  for (auto *at = static_cast<char *>(data); size > 0;) {
    ssize_t n = recv(socket, at, size, 0);
    if (n == 0 || (n < 0 && errno != EINTR)) return false;
    if (n > 0) at += n, size -= n;
  }
  return true;
}
