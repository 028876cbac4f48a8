#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::gsk::kernel {

/// Starts arrays on a cache line, so that no vector load straddles two.
template <typename T>
struct cache_line_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{ 64 };

    cache_line_allocator() = default;
    template <typename U>
    explicit cache_line_allocator(const cache_line_allocator<U>& /*other*/)
    {
    }
    T* allocate(size_t n)
    {
        return static_cast<T*>(::operator new(n * sizeof(T), alignment));
    }
    void deallocate(T* p, size_t /*n*/) { ::operator delete(p, alignment); }
    bool operator==(const cache_line_allocator& /*other*/) const { return true; }
    bool operator!=(const cache_line_allocator& /*other*/) const { return false; }
};

template <typename T>
using aligned_vector = std::vector<T, cache_line_allocator<T>>;

} // namespace gr::gsk::kernel
