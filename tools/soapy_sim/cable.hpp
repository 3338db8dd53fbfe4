// A cable from one TX channel to one RX channel.
#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "samples.hpp"

class Cable {
public:
    void put(Tick start, const Pair *samples, size_t count) { pieces.push_back({start, {samples, samples + count}}); }

    // Leaves `out` as it is where nothing was sent.
    void take(Tick start, Pair *out, size_t count)
    {
        while (!pieces.empty() && pieces.front().end() <= start)
            pieces.pop_front();
        for (const auto &piece : pieces) {
            const Tick from = std::max(start, piece.start), to = std::min<Tick>(start + count, piece.end());
            if (from < to)
                std::copy_n(piece.samples.begin() + (from - piece.start), to - from, out + (from - start));
        }
    }

private:
    struct Piece {
        Tick start;
        std::vector<Pair> samples;
        Tick end() const { return start + samples.size(); }
    };
    std::deque<Piece> pieces;
};
