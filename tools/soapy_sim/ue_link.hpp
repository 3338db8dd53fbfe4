// Samples to and from the virtual UE, in the wire format of sdrss/radio/zmq.py. Positions count from sample 0.
#pragma once

#include <zmq.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "samples.hpp"

class Socket {
public:
    Socket(int kind, const std::string &endpoint)
    {
        if (endpoint.rfind("ipc://", 0) && endpoint.rfind("tcp://127.0.0.1:", 0))
            throw std::invalid_argument(endpoint + " is neither ipc:// nor tcp://127.0.0.1:");
        context = zmq_ctx_new();
        socket = zmq_socket(context, kind);
        const int linger_ms = 0, wait_ms = 50;
        zmq_setsockopt(socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms);
        zmq_setsockopt(socket, ZMQ_RCVTIMEO, &wait_ms, sizeof wait_ms);
        if ((kind == ZMQ_REP ? zmq_bind : zmq_connect)(socket, endpoint.c_str())) {
            const std::string reason = zmq_strerror(zmq_errno());
            close();
            throw std::runtime_error("cannot open " + endpoint + ": " + reason);
        }
    }
    Socket(const Socket &) = delete;
    ~Socket() { close(); }

    void send(const void *data, size_t bytes, int flags = 0) { zmq_send(socket, data, bytes, flags | ZMQ_DONTWAIT); }

    // Appends the values of the next message, if one comes soon. Envelopes and requests are too short to hold any.
    bool receive(std::vector<float> &values)
    {
        zmq_msg_t frame;
        zmq_msg_init(&frame);
        bool complete = false;
        while (!complete && zmq_msg_recv(&frame, socket, 0) >= 0) {
            const size_t before = values.size(), pairs = zmq_msg_size(&frame) / (2 * sizeof(float));
            values.resize(before + 2 * pairs);
            std::copy_n(static_cast<const char *>(zmq_msg_data(&frame)), 2 * pairs * sizeof(float),
                        reinterpret_cast<char *>(values.data() + before));
            complete = !zmq_msg_more(&frame);
        }
        zmq_msg_close(&frame);
        return complete;
    }

private:
    void close() { zmq_close(socket), zmq_ctx_term(context); }

    void *context, *socket;
};

// It has a thread of its own, since the UE may need these samples while the host waits on another device.
class Downlink {
public:
    explicit Downlink(const std::string &endpoint) : socket(ZMQ_REP, endpoint), server([this] { serve(); }) {}

    ~Downlink()
    {
        {
            std::lock_guard lock(mutex);
            closing = true;
        }
        changed.notify_one();
        server.join();
    }

    void put(Tick position, const Pair *samples, size_t count)
    {
        silence_until(position);
        const size_t gone = std::min<Tick>(sent - position, count);
        std::vector<float> values(2 * (count - gone));
        for (size_t n = gone; n < count; n++) {
            values[2 * (n - gone)] = samples[n].i / FULL_SCALE;
            values[2 * (n - gone) + 1] = samples[n].q / FULL_SCALE;
        }
        if (!values.empty())
            push(std::move(values));
    }

    void silence_until(Tick position)
    {
        if (position > sent)
            push(std::vector<float>(2 * (position - sent)));
    }

private:
    void push(std::vector<float> values)
    {
        sent += values.size() / 2;
        std::lock_guard lock(mutex);
        queue.push_back(std::move(values));
        changed.notify_one();
    }

    void serve()
    {
        for (std::vector<float> request; !closing; request.clear()) {
            if (!socket.receive(request))
                continue;
            std::unique_lock lock(mutex);
            changed.wait(lock, [this] { return closing || !queue.empty(); });
            if (closing)
                return;
            const auto values = std::move(queue.front());
            queue.pop_front();
            lock.unlock();
            socket.send(values.data(), values.size() * sizeof(float));
        }
    }

    Socket socket;
    Tick sent = 0;
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::vector<float>> queue;
    std::atomic<bool> closing = false;
    std::thread server;
};

class Uplink {
public:
    explicit Uplink(const std::string &endpoint) : socket(ZMQ_DEALER, endpoint)
    {
        for (int i = 0; i < REQUESTS_AHEAD; i++)
            request();
    }

    // False if the UE has not got so far yet. Leaves `out` as it is before sample 0.
    bool take(Tick position, Pair *out, size_t count)
    {
        const Tick end = position + count;
        if (end <= 0)
            return true;
        while (first + Tick(values.size() / 2) < end) {
            if (!socket.receive(values))
                return false;
            request();
        }
        for (Tick n = std::max(position, first); n < end; n++)
            out[n - position] = {convert(values[2 * (n - first)]), convert(values[2 * (n - first) + 1])};
        values.erase(values.begin(), values.begin() + 2 * (end - first));
        first = end;
        return true;
    }

private:
    static constexpr int REQUESTS_AHEAD = 8;

    static int16_t convert(float value) { return std::lrint(std::clamp(value, -1.0f, 1.0f) * FULL_SCALE); }

    void request() { socket.send("", 0, ZMQ_SNDMORE), socket.send("", 1); }

    Socket socket;
    Tick first = 0; // the position of values[0]
    std::vector<float> values;
};
