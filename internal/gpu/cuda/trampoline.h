#include <stddef.h>
#include <stdint.h>

void gpmala_bind_driver(void *library);
void gpmala_bind_nvrtc(void *library);
int gpmala_init_driver(void *library);
int gpmala_parameter_size(void *function, size_t index, size_t *size);
uint64_t gpmala_resident(void);
void gpmala_set_resident(uint64_t serial);
const char *gpmala_nvrtc_folder(void);
