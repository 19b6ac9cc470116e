/* A region is a range of addresses that may begin with a private map of a file. The rest is room to grow. */

#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum { NO_MEMORY = -1, HUGE_PAGE = 2 << 20, POPULATE_READ = 22 /* Linux 5.14 */ };

typedef struct {
    char *base;
    size_t room;
    void *reserved;
} Region;

static inline void release_region(Region *region) {
    if (region->reserved) munmap(region->reserved, region->room + HUGE_PAGE);
    region->reserved = NULL;
}

/* Makes a range of the room usable. Returns whether the limit on memory allows that. */
static inline int extend_region(Region *region, size_t start, size_t end) {
    start -= start % (size_t)sysconf(_SC_PAGESIZE);
    return !mprotect(region->base + start, end - start, PROT_READ | PROT_WRITE);
}

/* Reserves `room` bytes, and maps `size` bytes of a file at their start. Returns 0, NO_MEMORY or errno. */
static inline int open_region(Region *region, int descriptor, size_t size, size_t room, int writable) {
    int error = 0, flags = MAP_PRIVATE | MAP_NORESERVE;
    void *place = mmap(NULL, room + HUGE_PAGE, PROT_NONE, flags | MAP_ANON, -1, 0);
    if (place == MAP_FAILED) return NO_MEMORY;
    /* On this boundary the system can use huge pages. */
    *region = (Region){(char *)place + -(uintptr_t)place % HUGE_PAGE, room, place};
    /* Linux lets a writable mmap over reserved addresses pass the limit, and then refuses all else; mprotect is checked. */
    if (size && mmap(region->base, size, PROT_READ, flags | MAP_FIXED, descriptor, 0) == MAP_FAILED) error = errno;
    else if (writable && !extend_region(region, 0, size)) error = NO_MEMORY;
    if (error) release_region(region);
    return error;
}

/* Reads every page in, on Linux. Returns false if touching a page would have raised SIGBUS. */
static inline int populate_region(Region *region, size_t size) {
    return !madvise(region->base, size, POPULATE_READ) || errno != EFAULT;
}
