// The device's arguments. README.md describes them.
#pragma once

#include <SoapySDR/Types.hpp>

#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

class Options {
    SoapySDR::Kwargs unread; // first, since the members below take their values out of it

public:
    explicit Options(SoapySDR::Kwargs args) : unread(std::move(args))
    {
        for (const char *key : {"driver", "serial", "master_clock_rate"})
            unread.erase(key);
        if (!unread.empty())
            throw std::invalid_argument("unknown argument " + unread.begin()->first);
        if (personality != "uhd" && !lime)
            throw std::invalid_argument("personality must be uhd or lime");
        if (!(speed > 0) || !channels_per_lo || !max_read || !max_write)
            throw std::invalid_argument("speed, channels_per_lo, max_read and max_write must be positive");
    }

    const std::string personality = text("personality", "uhd");
    const bool lime = personality == "lime";
    const size_t channels = number("channels", 2), channels_per_lo = number("channels_per_lo", lime ? 2 : 1);
    const double max_rate = number("max_rate", 184.32e6);
    const bool paired = number("paired", 0), reference = number("reference", 1), pps = number("pps", !lime);

    const double speed = number("speed", 1), pps_ms = number("pps_ms", 1000), buffer_ms = number("buffer_ms", 100);
    const bool hold = number("hold", 0);
    const size_t max_read = number("max_read", 1e9), max_write = number("max_write", 1e9);

    const bool loop = number("loop", 0);
    const long long delay = number("delay", 0);
    const std::vector<std::string> ue = list("ue");
    const std::string ue_uplink = text("ue_uplink", ""), record = text("record", "");
    const double ue_timeout_s = number("ue_timeout_s", 30);

    const std::vector<std::string> late = list("late"), underflow = list("underflow"), overflow = list("overflow"),
                                   unplug = list("unplug"), silent = list("silent");

private:
    std::string text(const std::string &key, const std::string &otherwise)
    {
        auto entry = unread.extract(key);
        return entry ? entry.mapped() : otherwise;
    }

    double number(const std::string &key, double otherwise)
    {
        std::istringstream given(text(key, ""));
        double value = otherwise;
        if (!given.str().empty() && !(given >> value && given.eof() && value >= 0))
            throw std::invalid_argument(key + " must be a number, 0 or more");
        return value;
    }

    std::vector<std::string> list(const std::string &key)
    {
        std::istringstream given(text(key, ""));
        std::vector<std::string> items;
        for (std::string item; std::getline(given, item, ';');)
            items.push_back(item);
        return items;
    }
};
