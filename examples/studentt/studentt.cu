// The GPU twin of the Go functions in model.go. data holds phi, scale and nu.

__device__ float expected(int t, int d, const float* data, const float* prev) {
  return t > 0 ? data[0] * prev[d] : 0.0f;
}

__device__ float log_density(int t, int d, const float* data, const float* prev, const float* x) {
  float scale = data[1], nu = data[2], e = x[d] - expected(t, d, data, prev);
  return -0.5f * (nu + 1.0f) * log1pf(e * e / (nu * scale * scale));
}

__device__ float gradient(int t, int d, const float* data, const float* prev, const float* x) {
  float scale = data[1], nu = data[2], e = x[d] - expected(t, d, data, prev);
  return -(nu + 1.0f) * e / (nu * scale * scale + e * e);
}

__device__ float gradient_prev(int t, int d, const float* data, const float* prev, const float* x) {
  return t > 0 ? -data[0] * gradient(t, d, data, prev, x) : 0.0f;
}

__device__ float draw(int t, int d, const float* data, const float* prev, const Random& random) {
  float scale = data[1], nu = data[2];
  float radius = sqrtf(nu * expm1f(-2.0f / nu * logf(random.uniform(2 * d))));
  return expected(t, d, data, prev) + scale * radius * cosf(6.2831853f * random.uniform(2 * d + 1));
}
