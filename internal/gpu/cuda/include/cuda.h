// Stands in front of NVIDIA's cuda.h, and restores the entry points that gorgonia.org/cu was
// written for. Newer headers map these names to successors, some with other parameters; every
// driver still exports the originals.
#ifndef GPMALA_CUDA_H
#define GPMALA_CUDA_H
#include_next <cuda.h>

#if CUDA_VERSION < 12000
#error "gpmala needs CUDA 12 or 13: see scripts/cuda-env.sh"
#endif

#undef cuEventElapsedTime
#undef cuDeviceGetUuid
CUresult cuEventElapsedTime(float *, CUevent, CUevent);
CUresult cuDeviceGetUuid(CUuuid *, CUdevice);

#if CUDA_VERSION >= 13000
#undef cuCtxCreate
#undef cuMemAdvise
#undef cuMemPrefetchAsync
#undef cuGraphAddDependencies
#undef cuGraphGetEdges
#define cuCtxCreate cuCtxCreate_v2
CUresult cuCtxCreate(CUcontext *, unsigned int, CUdevice);
CUresult cuMemAdvise(CUdeviceptr, size_t, CUmem_advise, CUdevice);
CUresult cuMemPrefetchAsync(CUdeviceptr, size_t, CUdevice, CUstream);
CUresult cuGraphAddDependencies(CUgraph, const CUgraphNode *, const CUgraphNode *, size_t);
CUresult cuGraphGetEdges(CUgraph, CUgraphNode *, CUgraphNode *, size_t *);
#endif

#endif
