#include "worker_pool.h"

namespace gr::gsk::kernel {

worker_pool::worker_pool(size_t size)
{
    for (size_t index = 1; index < size; index++) {
        d_threads.emplace_back([this, index] { serve(index); });
    }
}

worker_pool::~worker_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_started.notify_all();
    for (auto& thread : d_threads) {
        thread.join();
    }
}

void worker_pool::run(const std::function<void(size_t)>& job)
{
    {
        const std::lock_guard lock(d_mutex);
        d_job = &job;
        d_busy = d_threads.size();
        d_round++;
    }
    d_started.notify_all();
    job(0);
    std::unique_lock lock(d_mutex);
    d_finished.wait(lock, [this] { return d_busy == 0; });
}

void worker_pool::serve(size_t index)
{
    std::unique_lock lock(d_mutex);
    for (size_t served = 0;; served++) {
        d_started.wait(lock, [&] { return d_closing || d_round > served; });
        if (d_closing) {
            return;
        }
        lock.unlock();
        (*d_job)(index);
        lock.lock();
        if (--d_busy == 0) {
            d_finished.notify_one();
        }
    }
}

} // namespace gr::gsk::kernel
