/* Who is obeyed, and when the valves close. Unsigned differences let the counters wrap round. */
#include "hydralfd_link.h"

#define HALF_RANGE 0x80000000u
#define NO_ORDER 0u

void hlfd_init(hlfd_link *link, uint32_t features, uint32_t watchdog, uint32_t session)
{
    *link = (hlfd_link){.features = features, .watchdog = watchdog, .session = session};
}

static int is_opening(float value)
{
    return value >= -1.0f && value <= 1.0f;
}

static int can_do(const hlfd_link *link, const hlfd_frame *frame)
{
    switch (frame->kind) {
    case HLFD_VALVES:
        return is_opening(frame->floats[0]) && is_opening(frame->floats[1]);
    case HLFD_SETPOINT:
    case HLFD_TARE:
        return (link->features & HLFD_HAS_CONTROLLER) != 0;
    case HLFD_STAGE:
        return (link->features & HLFD_IS_EMULATOR) != 0;
    default:
        return frame->kind == HLFD_ARM || frame->kind == HLFD_DISARM;
    }
}

static enum hlfd_answer judge(const hlfd_link *link, const hlfd_frame *frame, uint64_t peer)
{
    const int armed = link->status == HLFD_ARMED;
    const uint32_t newer = frame->sequence - link->latest, age = link->now - frame->tick;
    if (!armed && (frame->kind != HLFD_ARM || link->status == HLFD_STOPPED))
        return HLFD_NOT_ARMED;
    if (armed && peer != link->owner)
        return HLFD_NOT_OWNER;
    if (frame->session != link->session)
        return HLFD_OLD_SESSION;
    if (armed && (newer == 0 || newer >= HALF_RANGE))
        return HLFD_REPEATED;
    if (frame->kind != HLFD_DISARM && age > link->watchdog / 2)
        return HLFD_STALE;
    return can_do(link, frame) ? HLFD_OBEYED : HLFD_REFUSED;
}

enum hlfd_answer hlfd_receive(hlfd_link *link, const hlfd_frame *frame, uint64_t peer)
{
    enum hlfd_answer answer;
    if (frame->kind == HLFD_STOP)
        hlfd_trip(link, HLFD_EMERGENCY);
    if (frame->kind == HLFD_PING || frame->kind == HLFD_STOP)
        return HLFD_OBEYED;
    if ((answer = judge(link, frame, peer)) != HLFD_OBEYED)
        return answer;
    link->status = HLFD_ARMED;
    link->fault = HLFD_NO_FAULT;
    link->owner = peer;
    link->latest = frame->sequence;
    link->heard = frame->tick;
    link->order = *frame;
    if (frame->kind == HLFD_DISARM)
        hlfd_trip(link, HLFD_NO_FAULT);
    return HLFD_OBEYED;
}

void hlfd_tick(hlfd_link *link)
{
    const uint32_t silence = ++link->now - link->heard;
    if (link->status == HLFD_ARMED && silence >= link->watchdog)
        hlfd_trip(link, HLFD_WATCHDOG);
}

const hlfd_frame *hlfd_order(const hlfd_link *link)
{
    const uint32_t kind = link->order.kind;
    return kind == HLFD_VALVES || kind == HLFD_SETPOINT ? &link->order : NULL;
}

void hlfd_trip(hlfd_link *link, uint32_t fault)
{
    if (link->status == HLFD_STOPPED)
        return;
    link->status = fault >= HLFD_EMERGENCY ? HLFD_STOPPED : HLFD_DISARMED;
    link->fault = fault;
    link->order.kind = NO_ORDER;
    link->session++;
}

void hlfd_release(hlfd_link *link)
{
    if (link->status == HLFD_STOPPED)
        link->status = HLFD_DISARMED;
}
