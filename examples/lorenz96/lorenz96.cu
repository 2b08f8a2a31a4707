// The GPU twin of the Go functions in model.go. data holds the time step and the forcing.

__device__ float at(const float* x, int d) { return x[(d + 2 * DIM) % DIM]; }

__device__ float mean(int t, int d, const float* data, const float* prev) {
  float h = data[0], forcing = data[1];
  return prev[d] + h * ((at(prev, d + 1) - at(prev, d - 2)) * at(prev, d - 1) - prev[d] + forcing);
}

__device__ float pullback(int t, int d, const float* data, const float* prev, const float* v) {
  float h = data[0];
  float advection = at(v, d - 1) * at(prev, d - 2) - at(v, d + 2) * at(prev, d + 1) +
                    at(v, d + 1) * (at(prev, d + 2) - at(prev, d - 1));
  return v[d] + h * (advection - v[d]);
}
