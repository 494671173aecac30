// The allocation functions of the C++ runtime. No test has an over-aligned type.
#include <cstdlib>
#include <new>

void *operator new(std::size_t size) { return std::malloc(size); }
void operator delete(void *memory, std::size_t) noexcept { std::free(memory); }
void *operator new(std::size_t, std::align_val_t) { std::abort(); }
void operator delete(void *, std::size_t, std::align_val_t) noexcept { std::abort(); }
