/* Hints to the operating system. Neither changes what a program computes. */
#ifndef RDSOLVE_SYSTEM_H
#define RDSOLVE_SYSTEM_H
#include <stdint.h>

#ifndef _WIN32
#include <sys/mman.h>
#endif

/* Faulting in fresh memory page by page takes longer than a vector kernel takes to fill it. */
static inline void rd_ask_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    size_t lead = -(uintptr_t)block % 4096;
    if (bytes >= (size_t)1 << 22) madvise((char *)block + lead, bytes - lead, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}
#endif
