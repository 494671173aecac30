/* GCC's unwinder, when built for glibc 2.35 or later, finds a function's unwind tables through
 * _dl_find_object. musl-gcc uses that unwinder, but musl has no such function. This one becomes a
 * private part of the library there, and fills in the one field that the unwinder reads. */
#define _GNU_SOURCE
#include <link.h>
#include <stdint.h>

/* The start of glibc's struct dl_find_object. */
struct found {
  unsigned long long flags;
  void *map_start, *map_end, *link_map, *eh_frame;
};

struct search {
  uintptr_t address;
  struct found *found;
};

int _dl_find_object(void *address, struct found *found);

static int visit(struct dl_phdr_info *object, size_t size, void *data) {
  struct search *search = (struct search *)data;
  int contains = 0;
  (void)size;
  search->found->eh_frame = 0;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    uintptr_t start = object->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_LOAD && search->address - start < segment->p_memsz) contains = 1;
    if (segment->p_type == PT_GNU_EH_FRAME) search->found->eh_frame = (void *)start;
  }
  return contains;
}

int _dl_find_object(void *address, struct found *found) {
  struct search search = {(uintptr_t)address, found};
  return dl_iterate_phdr(visit, &search) ? 0 : -1;
}
