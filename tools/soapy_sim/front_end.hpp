// All of the device but its streams: settings, references and time.
#pragma once

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Time.hpp>

#include <cmath>
#include <fstream>
#include <optional>

#include "clock.hpp"
#include "options.hpp"
#include "samples.hpp"

class FrontEnd : public SoapySDR::Device {
public:
    explicit FrontEnd(const SoapySDR::Kwargs &args) : options(args), clock(Clock::shared(options))
    {
        static long long made = 0;
        offset_ns = ++made * 1'234'567'000'000; // each was switched on at another time
        for (auto &each : channels)
            each.resize(options.channels);
        if (!options.record.empty())
            record.open(options.record);
    }

    std::string getDriverKey() const override { return "sdrss_sim"; }
    std::string getHardwareKey() const override { return options.lime ? "Simulated LimeSDR" : "Simulated USRP"; }
    size_t getNumChannels(int) const override { return options.channels; }

    void setSampleRate(int direction, size_t index, double wanted) override
    {
        note("rate", name(direction), index, rate = std::min(wanted, options.max_rate));
    }
    double getSampleRate(int, size_t) const override { return rate; }

    void setFrequency(int direction, size_t index, double hz, const SoapySDR::Kwargs &) override
    {
        for (size_t other = 0; other < options.channels; other++)
            if (other / options.channels_per_lo == index / options.channels_per_lo)
                channels[direction][other].frequency_hz = hz;
        note("frequency", name(direction), index, hz);
    }
    double getFrequency(int direction, size_t i) const override { return channels[direction].at(i).frequency_hz; }

    void setBandwidth(int direction, size_t index, double hz) override
    {
        note("bandwidth", name(direction), index, channels[direction].at(index).bandwidth_hz = hz);
    }
    double getBandwidth(int direction, size_t i) const override { return channels[direction].at(i).bandwidth_hz; }

    void setGain(int direction, size_t index, double db) override
    {
        note("gain", name(direction), index, channels[direction].at(index).gain_db = std::clamp(db, 0.0, MOST_GAIN_DB));
    }
    double getGain(int direction, size_t index) const override { return channels[direction].at(index).gain_db; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, MOST_GAIN_DB}; }

    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        using Names = std::vector<std::string>;
        if (options.lime)
            return direction == SOAPY_SDR_TX ? Names{"BAND1", "BAND2"} : Names{"LNAH", "LNAL", "LNAW"};
        return direction == SOAPY_SDR_TX ? Names{"TX/RX"} : Names{"TX/RX", "RX2", "RX1"};
    }
    void setAntenna(int direction, size_t index, const std::string &antenna) override
    {
        const auto known = listAntennas(direction, index);
        if (std::count(known.begin(), known.end(), antenna))
            note("antenna", name(direction), index, channels[direction].at(index).antenna = antenna);
    }
    std::string getAntenna(int direction, size_t i) const override { return channels[direction].at(i).antenna; }

    void setClockSource(const std::string &source) override
    {
        if (!options.lime)
            note("clock_source", clock_source = source);
    }
    std::string getClockSource() const override { return clock_source; }
    void setTimeSource(const std::string &source) override
    {
        if (!options.lime)
            note("time_source", time_source = source);
    }
    std::string getTimeSource() const override { return time_source; }

    std::vector<std::string> listSensors() const override { return {"ref_locked", "clock_speed"}; }
    std::string readSensor(const std::string &sensor) const override
    {
        if (sensor == "clock_speed")
            return std::to_string(clock->speed);
        return options.reference || clock_source == "internal" ? "true" : "false";
    }

    bool hasHardwareTime(const std::string &) const override { return true; }

    long long getHardwareTime(const std::string &what) const override
    {
        if (what == "PPS")
            return options.pps ? time_at(last_pulse_ns()) : 0;
        return options.lime ? shown_offset_ns + (receiving ? time_at(clock->now_ns()) : 0) : time_at(clock->now_ns());
    }

    void setHardwareTime(long long time_ns, const std::string &what) override
    {
        if (options.lime) {
            shown_offset_ns += time_ns - getHardwareTime("");
        } else if (what != "PPS") {
            offset_ns = time_ns - clock->now_ns(), latch.reset();
        } else if (options.pps) {
            const long long last_ns = last_pulse_ns(), next_ns = last_ns + pulse_period_ns();
            offset_ns = time_at(last_ns) - last_ns;
            latch = Latch{next_ns, time_ns - next_ns};
        }
    }

protected:
    static const char *name(int direction) { return direction == SOAPY_SDR_TX ? "tx" : "rx"; }

    template <class... Words> void note(const char *first, const Words &...words)
    {
        if (record.is_open())
            ((record << first) << ... << spaced(words)) << std::endl;
    }

    Tick to_ticks(long long time_ns) const { return SoapySDR::timeNsToTicks(time_ns, rate); }
    long long to_ns(Tick time) const { return SoapySDR::ticksToTimeNs(time, rate); }
    Tick ticks_in(double ms) const { return std::llround(ms * rate / 1000); }
    Tick now() const { return to_ticks(time_at(clock->now_ns())); }

    long long to_clock_ns(Tick time) const
    {
        const long long now_ns = clock->now_ns();
        return now_ns + to_ns(time) - time_at(now_ns);
    }

    void restart_time() { offset_ns = -clock->now_ns(); }

    const Options options;
    const std::shared_ptr<Clock> clock;
    double rate = 1e6;
    bool receiving = false;

private:
    static constexpr double MOST_GAIN_DB = 90;

    struct Channel {
        double frequency_hz = 0, bandwidth_hz = 0, gain_db = 30;
        std::string antenna = "NONE";
    };

    struct Latch {
        long long from_ns, offset_ns;
    };

    template <class Word> static std::string spaced(const Word &word)
    {
        std::ostringstream text;
        text.precision(12);
        text << ' ' << word;
        return text.str();
    }

    long long time_at(long long clock_ns) const
    {
        return clock_ns + (latch && clock_ns >= latch->from_ns ? latch->offset_ns : offset_ns);
    }
    long long pulse_period_ns() const { return std::max(std::llround(options.pps_ms * 1e6), 1LL); }
    long long last_pulse_ns() const { return clock->now_ns() / pulse_period_ns() * pulse_period_ns(); }

    std::vector<Channel> channels[2];
    std::string clock_source = "internal", time_source = "internal";
    long long offset_ns, shown_offset_ns = 0; // a LimeSDR's time stamps ignore the latter
    std::optional<Latch> latch;
    std::ofstream record;
};
