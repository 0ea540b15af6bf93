/* Frames as bytes: big-endian 32-bit words, with a header before and a CRC-32 after. */
#include "hydralfd_link.h"

#define HEADER_WORDS 6
#define EXPONENT 0x7F800000u /* all ones in an infinity or a NaN */

/* Floats are checked by their bits, which no optimiser setting can assume away. */
typedef union { float real; uint32_t bits; } word;

static const struct { uint8_t integers, floats; } BODIES[HLFD_STATE + 1] = {
    [HLFD_VALVES] = {1, 2}, [HLFD_SETPOINT] = {2, 16}, [HLFD_STAGE] = {4, 14}, [HLFD_STATE] = {6, 16}
};

static uint32_t crc32(const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0xFFFFFFFFu;
    while (length--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1u ? 0xEDB88320u : 0u);
    }
    return ~crc;
}

static void put(uint8_t **at, uint32_t value)
{
    for (int shift = 24; shift >= 0; shift -= 8)
        *(*at)++ = (uint8_t)(value >> shift);
}

static uint32_t take(const uint8_t **at)
{
    uint32_t value = 0;
    for (int byte = 0; byte < 4; byte++)
        value = value << 8 | *(*at)++;
    return value;
}

static size_t length_of(uint32_t kind)
{
    if (kind < HLFD_PING || kind > HLFD_STATE)
        return 0;
    return 4u * (HEADER_WORDS + 1u + BODIES[kind].integers + BODIES[kind].floats);
}

size_t hlfd_encode(const hlfd_frame *frame, uint8_t bytes[HLFD_MAX_BYTES])
{
    const size_t length = length_of(frame->kind);
    uint8_t *at = bytes;
    if (!length)
        return 0;
    put(&at, HLFD_MAGIC);
    put(&at, HLFD_VERSION);
    put(&at, frame->kind);
    put(&at, frame->session);
    put(&at, frame->sequence);
    put(&at, frame->tick);
    for (int i = 0; i < BODIES[frame->kind].integers; i++)
        put(&at, frame->integers[i]);
    for (int i = 0; i < BODIES[frame->kind].floats; i++) {
        const word value = {.real = frame->floats[i]};
        if ((value.bits & EXPONENT) == EXPONENT)
            return 0;
        put(&at, value.bits);
    }
    put(&at, crc32(bytes, length - 4));
    return length;
}

int hlfd_decode(const uint8_t *bytes, size_t length, hlfd_frame *frame)
{
    const uint8_t *at = bytes;
    if (length < length_of(HLFD_PING) || take(&at) != HLFD_MAGIC || take(&at) != HLFD_VERSION)
        return 0;
    frame->kind = take(&at);
    if (length != length_of(frame->kind))
        return 0;
    frame->session = take(&at);
    frame->sequence = take(&at);
    frame->tick = take(&at);
    for (int i = 0; i < BODIES[frame->kind].integers; i++)
        frame->integers[i] = take(&at);
    for (int i = 0; i < BODIES[frame->kind].floats; i++) {
        const word value = {.bits = take(&at)};
        if ((value.bits & EXPONENT) == EXPONENT)
            return 0;
        frame->floats[i] = value.real;
    }
    return take(&at) == crc32(bytes, length - 4);
}

size_t hlfd_state(hlfd_link *link, uint32_t echo, enum hlfd_answer answer,
                  const hlfd_measurement *m, uint8_t bytes[HLFD_MAX_BYTES])
{
    hlfd_frame frame = {.kind = HLFD_STATE, .floats = {
        m->position[0], m->position[1], m->velocity[0], m->velocity[1], m->force[0], m->force[1],
        m->lift.angle, m->lift.rate, m->lift.cap_pressure, m->lift.rod_pressure, m->lift.valve,
        m->tilt.angle, m->tilt.rate, m->tilt.cap_pressure, m->tilt.rod_pressure, m->tilt.valve
    }};
    for (int i = 0; i < BODIES[HLFD_STATE].floats; i++) {
        const word value = {.real = frame.floats[i]};
        if ((value.bits & EXPONENT) == EXPONENT) {
            frame.floats[i] = 0.0f;
            hlfd_trip(link, HLFD_ABSURD_SENSOR);
        }
    }
    frame.session = link->session;
    frame.sequence = ++link->sent;
    frame.tick = link->now;
    frame.integers[0] = echo;
    frame.integers[1] = answer;
    frame.integers[2] = link->status;
    frame.integers[3] = link->fault;
    frame.integers[4] = link->features;
    frame.integers[5] = link->watchdog;
    return hlfd_encode(&frame, bytes);
}
