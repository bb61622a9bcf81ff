/* The few machine operations that C99 lacks. portable.pxd says what each promises. */
#ifndef RDSOLVE_PORTABLE_H
#define RDSOLVE_PORTABLE_H
#include <stdint.h>

#ifdef _WIN32
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define rd_yield() ((void)SwitchToThread())
#else
#include <sched.h>
#define rd_yield() ((void)sched_yield())
#endif

#ifdef _MSC_VER
#include <intrin.h>
static __inline int rd_lowest_bit(uint64_t w) { unsigned long i; _BitScanForward64(&i, w); return (int)i; }
static __inline int rd_highest_bit(uint64_t w) { unsigned long i; _BitScanReverse64(&i, w); return (int)i; }
/* On x86-64, the only Windows target, volatile accesses acquire and release. */
#define rd_load(p) (*(const volatile int64_t *)(p))
#define rd_store(p, v) ((void)(*(volatile int64_t *)(p) = (v)))
#define rd_load32(p) (*(const volatile int32_t *)(p))
#define rd_store32(p, v) ((void)(*(volatile int32_t *)(p) = (v)))
#define rd_fetch_add(p, v) _InterlockedExchangeAdd64((volatile __int64 *)(p), (v))
#define rd_replace(p, old, v) (_InterlockedCompareExchange64((volatile __int64 *)(p), (v), (old)) == (old))
#define rd_prefetch(p) ((void)(p))
#else
#define rd_lowest_bit(w) __builtin_ctzll(w)
#define rd_highest_bit(w) (63 - __builtin_clzll(w))
#define rd_load(p) __atomic_load_n((p), __ATOMIC_ACQUIRE)
#define rd_store(p, v) __atomic_store_n((p), (v), __ATOMIC_RELEASE)
#define rd_load32 rd_load
#define rd_store32 rd_store
#define rd_fetch_add(p, v) __atomic_fetch_add((p), (v), __ATOMIC_ACQ_REL)
#define rd_replace(p, old, v) __sync_bool_compare_and_swap((p), (old), (v))
#define rd_prefetch(p) __builtin_prefetch(p)
#endif

static inline int rd_count_bits(uint64_t w) {
    w -= (w >> 1) & 0x5555555555555555ULL;
    w = (w & 0x3333333333333333ULL) + ((w >> 2) & 0x3333333333333333ULL);
    return (int)((((w + (w >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56);
}
#endif
