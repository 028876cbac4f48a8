#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::gsk::kernel {

/// Threads that sleep between jobs. (OpenMP's spin instead, on cores that the rest of a
/// flowgraph needs.)
class worker_pool
{
public:
    /// The caller counts as one of `size`.
    explicit worker_pool(size_t size);
    ~worker_pool();
    worker_pool(const worker_pool&) = delete;
    worker_pool& operator=(const worker_pool&) = delete;

    /// Calls job(0) to job(size - 1), each on its own thread, and waits for them all.
    void run(const std::function<void(size_t)>& job);

private:
    void serve(size_t index);

    std::mutex d_mutex;
    std::condition_variable d_started, d_finished;
    const std::function<void(size_t)>* d_job = nullptr;
    size_t d_round = 0;
    size_t d_busy = 0;
    bool d_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::gsk::kernel
