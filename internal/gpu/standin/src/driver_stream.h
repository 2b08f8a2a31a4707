// Streams and events. Work runs as late as CUDA allows, and a wait runs no more than it must.
#pragma once
#include <string_view>

#include "driver_context.h"

struct Stream : Handle {
  std::deque<std::function<void()>> queue;
  uint64_t done = 0;

  uint64_t end() const { return done + queue.size(); }

  void runUntil(Context &c, uint64_t position) {
    while (done < position) {
      auto work = std::move(queue.front());
      queue.pop_front();
      done++, c.queuedWork--;
      work();
    }
  }

  void enqueue(Context &c, std::function<void()> work) {
    if (c.state().null) return;
    queue.push_back(std::move(work));
    c.queuedWork++;
    if (c.state().eager) runUntil(c, end());
  }
};

// A place in a stream.
struct Mark {
  Stream *stream = nullptr;
  uint64_t position = 0;

  bool reached() const { return !stream || stream->done >= position; }
  void reach(Context &c) const {
    if (stream) stream->runUntil(c, position);
  }
};

struct Event : Handle {
  Mark mark;
};

inline void waitFor(Context &c, Mark mark) {
  mark.reach(c);
  if (!c.state().null) c.ask({Op::ping});
}

inline void waitForAll(Context &c) {
  for (auto &[_, handle] : c.handles)
    if (auto *stream = dynamic_cast<Stream *>(handle.get())) stream->runUntil(c, stream->end());
  c.ask({Op::ping});
}

// A wait that is made to fail stands for a fault of the device, which is for good.
inline void countWait(Context &c) {
  if (c.session->injected(callWait)) c.crash("injected failure", false);
}

inline void requireDevice(Context &c, uint64_t address, uint64_t size) {
  holding(c.buffers, address, size, "a copy or fill is not within one device allocation of the current context");
}

// A real driver takes pageable memory too, and may then wait. Here that is allowed only as a last resort.
inline Range &requirePinned(Context &c, const void *host, uint64_t size) {
  if (c.pinningRefused) return c.pageable;
  return holding(c.pinned, uint64_t(host), size, "an asynchronous copy is not within one pinned allocation of the current context");
}

inline size_t checksum(const void *data, uint64_t size) { return std::hash<std::string_view>()({static_cast<const char *>(data), size}); }

inline void queueUpload(Context &c, Stream &stream, uint64_t device, const void *host, uint64_t size) {
  requireDevice(c, device, size);
  Range &range = requirePinned(c, host, size);
  add(c.state().bytesToDevice, size);
  if (c.state().null) return;
  range.queuedCopies++;
  stream.enqueue(c, [=, &c, &range, queued = checksum(host, size), downloads = range.downloads] {
    if (range.downloads == downloads && checksum(host, size) != queued)
      c.crash("a pinned buffer was changed while its upload was queued", true);
    range.queuedCopies--;
    c.send({Op::write, device, size}, host, size);
  });
}

inline void queueDownload(Context &c, Stream &stream, void *host, uint64_t device, uint64_t size) {
  requireDevice(c, device, size);
  Range &range = requirePinned(c, host, size);
  add(c.state().bytesToHost, size);
  if (c.state().null) return;
  if (range.queuedCopies++ == 0) fillWords(static_cast<char *>(host), size, poison);
  stream.enqueue(c, [=, &c, &range] {
    range.queuedCopies--, range.downloads++;
    c.send({Op::read, device, size});
    c.receive(host, size);
  });
}
