// The simulated device's streams. Nothing runs by itself: each call works out what has happened since the last.
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <cstring>
#include <map>

#include "cable.hpp"
#include "front_end.hpp"
#include "script.hpp"
#include "ue_link.hpp"

namespace {

constexpr double UNDERFLOW_MS = 0.1, OVERFLOW_MS = 1.5; // what a scripted fault loses

class SimulatedDevice : public FrontEnd {
public:
    explicit SimulatedDevice(const SoapySDR::Kwargs &args) : FrontEnd(args), cables(options.channels)
    {
        for (const auto &endpoint : options.ue)
            downlinks.emplace_back(endpoint);
        if (!options.ue_uplink.empty())
            uplink.emplace(options.ue_uplink);
    }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &indices,
                                  const SoapySDR::Kwargs &) override
    {
        if (format != SOAPY_SDR_CS16)
            throw std::invalid_argument("only CS16 is simulated");
        if (indices.empty() || *std::max_element(indices.begin(), indices.end()) >= options.channels)
            throw std::invalid_argument("no such channel");
        auto &stream = direction == SOAPY_SDR_TX ? tx : rx;
        stream = indices;
        if (options.paired && tx.size() + rx.size() == 3)
            throw std::invalid_argument("2 RX with 1 TX, and 1 RX with 2 TX, are not supported");
        return reinterpret_cast<SoapySDR::Stream *>(&stream);
    }

    void closeStream(SoapySDR::Stream *stream) override { note("close", name(direction_of(stream))); }

    int activateStream(SoapySDR::Stream *stream, int flags, long long time_ns, size_t) override
    {
        std::lock_guard lock(mutex);
        note("activate", name(direction_of(stream)));
        if (direction_of(stream) == SOAPY_SDR_TX) {
            transmitting = true;
            return 0;
        }
        const bool timed = flags & SOAPY_SDR_HAS_TIME;
        clock->begin_streaming();
        if (options.lime)
            restart_time();
        position = timed ? to_ticks(time_ns) : now();
        misstarted = !options.lime && (timed ? position < now() : rx.size() > 1);
        receiving = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *stream, int, long long) override
    {
        std::lock_guard lock(mutex);
        note("deactivate", name(direction_of(stream)));
        (direction_of(stream) == SOAPY_SDR_TX ? transmitting : receiving) = false;
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t most, int &flags, long long &time_ns,
                   long timeout_us) override
    {
        std::unique_lock lock(mutex);
        check_plug();
        if (misstarted)
            return SOAPY_SDR_STREAM_ERROR;
        if (!receiving || now() >= silent.next())
            return time_out(timeout_us);
        if (overflows() && !options.lime)
            return SOAPY_SDR_OVERFLOW;

        Tick count = std::min<Tick>(std::min(most, options.max_read), std::max(overflow.next() - position, 1LL));
        const long long ready_ns = to_clock_ns(position + count);
        lock.unlock();
        clock->wait_until(ready_ns, timeout_us);
        lock.lock();
        if ((count = std::min(count, now() - position)) <= 0)
            return SOAPY_SDR_TIMEOUT;

        for (size_t i = 0; i < rx.size(); i++) {
            std::memset(buffers[i], 0, count * sizeof(Pair));
            cables[rx[i]].take(position - options.delay, static_cast<Pair *>(buffers[i]), count);
        }
        if (!exchange_with_ue(static_cast<Pair *>(buffers[0]), count))
            return Wall::now() - ue_heard < std::chrono::duration<double>(options.ue_timeout_s) ? 0 : SOAPY_SDR_TIMEOUT;
        flags = SOAPY_SDR_HAS_TIME, time_ns = to_ns(position);
        position += count;
        return count;
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t most, int &flags, long long time_ns,
                    long timeout_us) override
    {
        std::lock_guard lock(mutex);
        check_plug();
        if (!transmitting || (!most && !options.lime))
            return time_out(timeout_us);
        const bool timed = flags & SOAPY_SDR_HAS_TIME;
        if (timed && in_burst && !options.lime)
            throw std::invalid_argument("a time stamp within a burst");
        if (epoch == NEVER)
            begin(timed ? to_ticks(time_ns) : now());

        const Tick start = place(timed ? std::optional(to_ticks(time_ns)) : std::nullopt);
        const Tick until_fault = std::max(std::min(late.next(), underflow.next()) - start, 1LL);
        const size_t count = std::min<Tick>(std::min(most, options.max_write), until_fault);
        if (!in_burst)
            note("burst", start - epoch);
        if (!dropping) {
            radiate(start, buffers, count);
            busy_until = start + count;
        }
        cursor = start + count, in_burst = true, starved = false;
        if (flags & SOAPY_SDR_END_BURST && count == most) {
            note("end_burst", cursor - epoch);
            in_burst = false;
        }
        dropping = dropping && in_burst && !options.lime;
        return count;
    }

    int readStreamStatus(SoapySDR::Stream *stream, size_t &, int &flags, long long &time_ns, long timeout_us) override
    {
        if (direction_of(stream) == SOAPY_SDR_RX)
            return SOAPY_SDR_NOT_SUPPORTED;
        std::unique_lock lock(mutex);
        check_plug();
        const Tick time = now();
        check_supply(time);
        if (events.empty() || events.begin()->first > time || (options.lime && !receiving)) {
            lock.unlock();
            return time_out(timeout_us);
        }
        const auto event = events.extract(events.begin());
        flags = SOAPY_SDR_HAS_TIME, time_ns = to_ns(options.lime ? time : event.key());
        return event.mapped();
    }

private:
    using Wall = std::chrono::steady_clock;

    int direction_of(SoapySDR::Stream *stream) const
    {
        return static_cast<const void *>(stream) == &tx ? SOAPY_SDR_TX : SOAPY_SDR_RX;
    }

    static int time_out(long timeout_us)
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    void begin(Tick time)
    {
        epoch = time, ue_heard = Wall::now();
        for (Script *script : {&late, &underflow, &overflow, &unplug, &silent})
            script->begin(epoch, rate);
    }

    void check_plug() const
    {
        if (unplug.next() != NEVER && now() >= unplug.next())
            throw std::runtime_error("the device was unplugged");
    }

    bool overflows()
    {
        const Tick before = position;
        if (overflow.due(position))
            position += ticks_in(OVERFLOW_MS);
        else if (clock->speed && now() - position > ticks_in(options.buffer_ms))
            position = now();
        if (position != before && epoch != NEVER)
            note("overflow", before - epoch, position - epoch);
        return position != before;
    }

    void report(int code, Tick time)
    {
        events.emplace(time, code);
        note(code == SOAPY_SDR_UNDERFLOW ? "underflow" : "late", time - epoch);
    }

    void check_supply(Tick time)
    {
        if (in_burst && !dropping && !starved && cursor < time) {
            report(SOAPY_SDR_UNDERFLOW, cursor);
            starved = true;
        }
    }

    // When a write goes out. Sets `dropping` if it never does.
    Tick place(std::optional<Tick> stamp)
    {
        const Tick time = now();
        check_supply(time);
        if (dropping)
            return cursor;
        Tick start = stamp.value_or(std::max(cursor, time));
        if (start < std::max(time, busy_until)) {
            report(SOAPY_SDR_TIME_ERROR, std::max(time, busy_until));
            dropping = true;
        } else if (late.due(start)) {
            report(SOAPY_SDR_TIME_ERROR, start);
            dropping = true;
        } else if (underflow.due(start)) {
            report(SOAPY_SDR_UNDERFLOW, start);
            dropping = options.lime;
            start += options.lime ? 0 : ticks_in(UNDERFLOW_MS);
        }
        return start;
    }

    void radiate(Tick start, const void *const *buffers, size_t count)
    {
        for (size_t i = 0; i < tx.size(); i++) {
            const auto *samples = static_cast<const Pair *>(buffers[i]);
            if (options.loop && std::count(rx.begin(), rx.end(), tx[i]))
                cables[tx[i]].put(start, samples, count);
            if (i < downlinks.size())
                downlinks[i].put(start - epoch, samples, count);
        }
    }

    bool exchange_with_ue(Pair *out, Tick count)
    {
        if (epoch == NEVER)
            return true;
        // The UE reads whole milliseconds, and one that has begun can no longer be written in time.
        const Tick ms = ticks_in(1), begun = (position + count - epoch + ms - 1) / ms * ms;
        for (auto &downlink : downlinks)
            downlink.silence_until(std::max(begun, cursor - epoch));
        if (uplink && !uplink->take(position - options.delay - epoch, out, count))
            return false;
        ue_heard = Wall::now();
        return true;
    }

    std::mutex mutex;
    std::vector<size_t> tx, rx; // the streams' channels
    Tick epoch = NEVER;         // of the first sample written
    Script late{options.late}, underflow{options.underflow}, overflow{options.overflow}, unplug{options.unplug},
        silent{options.silent};

    Tick position = 0; // of the next sample to be read
    bool misstarted = false;

    Tick cursor = 0, busy_until = 0; // the end of what was written, and of what goes out
    bool transmitting = false, in_burst = false, dropping = false, starved = false;
    std::multimap<Tick, int> events;

    std::vector<Cable> cables;
    std::deque<Downlink> downlinks;
    std::optional<Uplink> uplink;
    Wall::time_point ue_heard;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args)
{
    const bool named = args.count("driver") && args.at("driver") == "sdrss_sim";
    return named ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new SimulatedDevice(args); }

const SoapySDR::Registry registration("sdrss_sim", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
