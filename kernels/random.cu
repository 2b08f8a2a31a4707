// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) at the counter
//
//   (particle + (component/4) << 14, time, sweep, purpose + chain << 4),
//
// and Box–Muller: z = √(−2 log u) (cos θ, sin θ).

struct Words { unsigned at[4]; };

struct Stream {
  unsigned long long seed;
  unsigned chain, sweep;

  INLINE Words words(unsigned purpose, int t, int particle, int quad) const {
    unsigned k0 = (unsigned)seed, k1 = (unsigned)(seed >> 32);
    unsigned c0 = particle + ((unsigned)quad << 14), c1 = t, c2 = sweep, c3 = purpose + (chain << 4);
#pragma unroll
    for (int round = 0; round < 10; round++) {
      const unsigned high0 = __umulhi(0xD2511F53u, c0), low0 = 0xD2511F53u * c0;
      const unsigned high1 = __umulhi(0xCD9E8D57u, c2), low1 = 0xCD9E8D57u * c2;
      c0 = high1 ^ c1 ^ k0, c1 = low1, c2 = high0 ^ c3 ^ k1, c3 = low0;
      k0 += 0x9E3779B9u, k1 += 0xBB67AE85u;
    }
    return {{c0, c1, c2, c3}};
  }
};

// The midpoint of one of 2²³ equal cells of (0, 1).
INLINE float to_uniform(unsigned word) { return ((float)(word >> 9) + 0.5f) * 0x1p-23f; }

INLINE float2 box_muller(unsigned radial, unsigned angular) {
  const float radius = sqrtf(-2.0f * logf(((float)(radial >> 1) + 0.5f) * 0x1p-31f));
  float sine, cosine;
  sincospif((float)(int)angular * 0x1p-31f, &sine, &cosine);
  return make_float2(radius * cosine, radius * sine);
}

INLINE Part normals(const Stream& stream, unsigned purpose, int t, int particle, int d) {
  const Words words = stream.words(purpose, t, particle, d / 4);
  const float2 low = box_muller(words.at[0], words.at[1]), high = box_muller(words.at[2], words.at[3]);
  Part out;
  FOR_COMPONENTS(i) {
    const int word = WIDTH == 4 ? i : d % 4 + i;
    const float2 pair = word < 2 ? low : high;
    out.at[i] = word % 2 == 0 ? pair.x : pair.y;
  }
  return out;
}

// The variates with which a model's own source draws one particle.
struct Random {
  Stream stream;
  int t, particle;

  INLINE float normal(int k) const {
    const Words words = stream.words(FOR_MODEL, t, particle, k);
    return box_muller(words.at[0], words.at[1]).x;
  }
  INLINE float uniform(int k) const { return to_uniform(stream.words(FOR_MODEL, t, particle, k).at[2]); }
};
