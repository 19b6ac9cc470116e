/* As ../posix/region.h. A view cannot reach past its file's end, or lie within reserved addresses. So the region is a view
   of the file's whole granules of 64 KiB, and right behind it ordinary memory, into which the rest of the file is read. */

#define WIN32_LEAN_AND_MEAN
#include <io.h>
#include <windows.h>

enum { NO_MEMORY = -1, MOST_TRIES = 100 };

typedef struct {
    char *base;
    size_t room;
    size_t viewed;
} Region;

static inline void release_region(Region *region) {
    if (region->base) {
        if (region->viewed) UnmapViewOfFile(region->base);
        VirtualFree(region->base + region->viewed, 0, MEM_RELEASE);
    }
    region->base = NULL;
}

static inline int extend_region(Region *region, size_t start, size_t end) {
    return VirtualAlloc(region->base + start, end - start, MEM_COMMIT, PAGE_READWRITE) != NULL;
}

/* Finds free addresses and takes them in two parts. Another thread may take them in between, so this tries again. */
static inline int place_region(Region *region, HANDLE section, size_t viewed, size_t room, int writable) {
    int error = 0;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        char *base = VirtualAlloc(NULL, room, MEM_RESERVE, PAGE_NOACCESS);
        if (!base) return NO_MEMORY;
        if (viewed) {
            VirtualFree(base, 0, MEM_RELEASE);
            /* Windows charges a copy-on-write view in full against its limit on memory. */
            if (!MapViewOfFileEx(section, writable ? FILE_MAP_COPY : FILE_MAP_READ, 0, 0, viewed, base)) {
                error = (int)GetLastError();
                if (error == ERROR_COMMITMENT_LIMIT || error == ERROR_NOT_ENOUGH_MEMORY) return NO_MEMORY;
                continue;
            }
            if (!VirtualAlloc(base + viewed, room - viewed, MEM_RESERVE, PAGE_NOACCESS)) {
                error = (int)GetLastError();
                UnmapViewOfFile(base);
                continue;
            }
        }
        *region = (Region){base, room, viewed};
        return 0;
    }
    return error;
}

static inline int read_rest(Region *region, HANDLE file, size_t size) {
    OVERLAPPED at = {.Offset = (DWORD)region->viewed, .OffsetHigh = (DWORD)(region->viewed >> 32)};
    DWORD wanted = (DWORD)(size - region->viewed), got;
    if (!extend_region(region, region->viewed, size)) return NO_MEMORY;
    if (!ReadFile(file, region->base + region->viewed, wanted, &got, &at)) return (int)GetLastError();
    return got == wanted ? 0 : ERROR_HANDLE_EOF;
}

/* Returns 0, NO_MEMORY or a Win32 error. `room` must be more than `size`. */
static inline int open_region(Region *region, int descriptor, size_t size, size_t room, int writable) {
    SYSTEM_INFO machine;
    GetSystemInfo(&machine);
    size_t viewed = size - size % machine.dwAllocationGranularity;
    HANDLE file = size ? (HANDLE)_get_osfhandle(descriptor) : NULL, section = NULL;
    if (viewed && !(section = CreateFileMappingW(file, NULL, PAGE_WRITECOPY, 0, 0, NULL))) return (int)GetLastError();
    int error = place_region(region, section, viewed, room, writable);
    if (section) CloseHandle(section); /* the view keeps it alive */
    if (!error && size > viewed && (error = read_rest(region, file, size))) release_region(region);
    return error;
}

static inline int populate_region(Region *region, size_t size) {
    (void)region, (void)size;
    return 1;
}
