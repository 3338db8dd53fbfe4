// When one kind of fault is to happen.
#pragma once

#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "samples.hpp"

class Script {
public:
    explicit Script(const std::vector<std::string> &times_ms)
    {
        for (const auto &each : times_ms)
            pending_ms.insert(std::stod(each));
    }

    void begin(Tick epoch, double rate)
    {
        for (double ms : pending_ms)
            ticks.insert(epoch + std::llround(ms * rate / 1000));
    }

    Tick next() const { return ticks.empty() ? NEVER : *ticks.begin(); }

    // Each fault is due once.
    bool due(Tick time)
    {
        if (time < next())
            return false;
        ticks.erase(ticks.begin());
        return true;
    }

private:
    std::set<double> pending_ms;
    std::set<Tick> ticks;
};
