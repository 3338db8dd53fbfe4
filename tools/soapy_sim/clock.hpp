// The time of all the simulated devices in a process, as if they had one reference and one PPS.
#pragma once

#include <algorithm>
#include <chrono>
#include <memory>
#include <mutex>
#include <thread>

#include "options.hpp"

// It keeps to the wall clock until streaming begins, so that setting up takes no longer at a low speed.
class Clock {
public:
    explicit Clock(const Options &options) : speed(options.hold ? 0 : options.speed) {}

    static std::shared_ptr<Clock> shared(const Options &options)
    {
        static std::mutex guard;
        static std::weak_ptr<Clock> current;
        std::lock_guard lock(guard);
        auto clock = current.lock();
        if (!clock)
            current = clock = std::make_shared<Clock>(options);
        if (clock->speed != Clock(options).speed)
            throw std::invalid_argument("devices share one clock, so speed and hold must be the same for all");
        return clock;
    }

    const double speed; // 0 if it is held: it then moves only as far as someone waits for it

    long long now_ns()
    {
        std::lock_guard lock(mutex);
        return at(Wall::now());
    }

    void begin_streaming()
    {
        std::lock_guard lock(mutex);
        const auto wall = Wall::now();
        base_ns = at(wall), base = wall, pace = speed;
    }

    void wait_until(long long time_ns, long timeout_us)
    {
        std::unique_lock lock(mutex);
        if (pace == 0) {
            base_ns = std::max(base_ns, time_ns);
            return;
        }
        const double wait_ns = std::min((time_ns - at(Wall::now())) / pace + 1, 1e3 * timeout_us);
        lock.unlock();
        std::this_thread::sleep_for(std::chrono::duration<double, std::nano>(wait_ns));
    }

private:
    using Wall = std::chrono::steady_clock;

    long long at(Wall::time_point wall) const
    {
        return base_ns + static_cast<long long>(pace * std::chrono::nanoseconds(wall - base).count());
    }

    std::mutex mutex;
    Wall::time_point base = Wall::now();
    long long base_ns = 0;
    double pace = 1;
};
