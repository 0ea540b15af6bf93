/* The checks of each measurement: impossible values, the fault detectors, and then the limits. */
#include <math.h>

#define HLFD_THRESHOLDS
#include "hydralfd_guard.h"

/* A limit that is already passed at arming may be passed by this much more. */
static const double leeways[4] = {WORKSPACE_LEEWAY, SPEED_LEEWAY, FORCE_LEEWAY, PRESSURE_LEEWAY};

static const hlfd_axis *axis_of(const hlfd_measurement *measured, int tilt)
{
    return tilt ? &measured->tilt : &measured->lift;
}

/* A vector of each link in the base frame: their sum, and the one of the jib. */
static void turned(const hlfd_measurement *s, hlfd_vector boom, hlfd_vector jib, hlfd_vector out[2])
{
    const double lift = s->lift.angle, both = lift + s->tilt.angle;
    out[1] = hlfd_times(jib, (hlfd_vector){cos(both), sin(both)});
    out[0] = hlfd_times(boom, (hlfd_vector){cos(lift), sin(lift)});
    out[0].x += out[1].x, out[0].y += out[1].y;
}

static double smoothing(double bandwidth)
{
    return bandwidth * HLFD_TICK / (1 + 0.5 * bandwidth * HLFD_TICK);
}

void hlfd_guard_init(hlfd_guard *guard, const hlfd_machine *machine)
{
    *guard = (hlfd_guard){.machine = machine};
    for (int i = 0; i < 4; i++) {
        guard->watches[i / 2].curves[i % 2].gain_variance = VALVE_GAIN_PRIOR * VALVE_GAIN_PRIOR;
        guard->watches[i / 2].curves[i % 2].shift_variance = VALVE_SHIFT_PRIOR * VALVE_SHIFT_PRIOR;
    }
}

/* The first sensor that is out of range or has leapt. The comparisons are such that NaN fails. */
static uint32_t impossible(const hlfd_guard *g, const hlfd_measurement *s, int follows)
{
    const double highest = HIGHEST_PRESSURE * g->machine->relief_pressure;
    for (uint32_t i = 0; i < 6; i++) {
        const hlfd_axis *axis = axis_of(s, i >= 3);
        const double *angles = g->machine->axes[i / 3].angles;
        const double values[3] = {axis->angle, axis->cap_pressure, axis->rod_pressure};
        const double low = i % 3 ? LOWEST_PRESSURE : angles[0], high = i % 3 ? highest : angles[1];
        if (!(low < values[i % 3] && values[i % 3] < high))
            return HLFD_ABSURD + i;
    }
    for (uint32_t i = 0; follows && i < 2; i++)
        if (fabs(axis_of(s, (int)i)->angle - g->last[i]) > MAX_JOINT_RATE * HLFD_TICK)
            return HLFD_ABSURD + 3 * i;
    return HLFD_NO_FAULT;
}

void hlfd_estimate(hlfd_guard *g, hlfd_measurement *s)
{
    const hlfd_machine *m = g->machine;
    hlfd_vector arms[2], moments[2];
    double torques[2], lever;
    if (impossible(g, s, 0)) { /* It must not stay in the filters. */
        g->estimating = 0;
        return;
    }
    turned(s, m->axes[0].span, m->axes[1].span, arms);
    turned(s, m->axes[0].moment, m->axes[1].moment, moments);
    for (int i = 0; i < 2; i++) {
        const hlfd_axis *axis = axis_of(s, i);
        const hlfd_drive *d = &m->axes[i];
        const double rate = g->estimating ? (axis->angle - g->angles[i]) / HLFD_TICK : 0.0;
        g->rates[i] += smoothing(m->rate_filter) * (rate - g->rates[i]);
        g->angles[i] = axis->angle;
        hlfd_piston(d, axis->angle, &lever);
        torques[i] = lever * (d->cap_area * axis->cap_pressure - d->rod_area * axis->rod_pressure);
        torques[i] -= GRAVITY * moments[i].x;
    }
    const double share = g->estimating ? smoothing(m->estimate_filter) : 1.0;
    const double area = hlfd_cross(arms[0], arms[1]);
    g->force.x += share * ((torques[0] * arms[1].x - torques[1] * arms[0].x) / area - g->force.x);
    g->force.y += share * ((torques[0] * arms[1].y - torques[1] * arms[0].y) / area - g->force.y);
    g->estimating = 1;
    s->position[0] = (float)(m->pivot.x + arms[0].x);
    s->position[1] = (float)(m->pivot.y + arms[0].y);
    s->velocity[0] = (float)(-g->rates[0] * arms[0].y - g->rates[1] * arms[1].y);
    s->velocity[1] = (float)(g->rates[0] * arms[0].x + g->rates[1] * arms[1].x);
    s->force[0] = (float)g->force.x, s->force[1] = (float)g->force.y;
    s->lift.rate = (float)g->rates[0], s->tilt.rate = (float)g->rates[1];
}

/* By how much each limit is passed, in the order of their faults. */
static void excesses(const hlfd_machine *m, const hlfd_measurement *s, double over[4])
{
    const double x = s->position[0], y = s->position[1];
    over[0] = fmax(fmax(m->limits.x_min - x, x - m->limits.x_max),
                   fmax(m->limits.y_min - y, y - m->limits.y_max));
    over[1] = hypot(s->velocity[0], s->velocity[1]) - m->limits.speed;
    over[2] = hypot(s->force[0], s->force[1]) - m->limits.force;
    over[3] = fmax(fmax(s->lift.cap_pressure, s->lift.rod_pressure),
                   fmax(s->tilt.cap_pressure, s->tilt.rod_pressure)) -
              m->limits.pressure;
}

/* Returns how far the tool has moved since the last sample. */
static double note_pose(hlfd_guard *g, const hlfd_measurement *s)
{
    const hlfd_vector before = g->tip;
    hlfd_vector arms[2];
    turned(s, g->machine->axes[0].span, g->machine->axes[1].span, arms);
    g->tip = arms[0], g->last[0] = s->lift.angle, g->last[1] = s->tilt.angle;
    return hypot(g->tip.x - before.x, g->tip.y - before.y);
}

static void restart_passivity(hlfd_guard *g, const hlfd_measurement *s)
{
    g->retreat.x = s->position[0], g->retreat.y = s->position[1], g->retreat.distance = 0.0;
    g->retreat.first = g->retreat.peak = hypot(s->force[0], s->force[1]);
    g->retreat.top = hypot(s->velocity[0], s->velocity[1]);
}

/* A disagreement, if a force grows while the tool retreats from it. See passivity.py. */
static uint32_t check_passivity(hlfd_guard *g, const hlfd_measurement *s)
{
    const hlfd_vector f = {s->force[0], s->force[1]};
    const double force = hypot(f.x, f.y), speed = hypot(s->velocity[0], s->velocity[1]);
    const double work =
        f.x * (s->position[0] - g->retreat.x) + f.y * (s->position[1] - g->retreat.y);
    hlfd_vector arms[2];
    g->retreat.x = s->position[0], g->retreat.y = s->position[1];
    g->retreat.distance -= work / fmax(force, RETREAT_MIN_FORCE);
    g->retreat.peak = fmax(g->retreat.peak, force), g->retreat.top = fmax(g->retreat.top, speed);
    if (!(force > fmax(RETREAT_MIN_FORCE, RETREAT_PEAK_SHARE * g->retreat.peak) &&
          g->retreat.distance > 0 && g->retreat.top - RETREAT_SLOWING < speed &&
          speed < RETREAT_MAX_SPEED))
        restart_passivity(g, s);
    if (fmin(g->retreat.distance / RETREAT_DISTANCE,
             (force - g->retreat.first) / RETREAT_FORCE_GROWTH) <= g->machine->limits.tolerance)
        return HLFD_NO_FAULT;
    turned(s, g->machine->axes[0].span, g->machine->axes[1].span, arms);
    const double lift = fabs(hlfd_cross(arms[0], f)) / hypot(arms[0].x, arms[0].y);
    const double tilt = fabs(hlfd_cross(arms[1], f)) / hypot(arms[1].x, arms[1].y);
    return tilt > lift ? HLFD_DISAGREEMENT + 1 : HLFD_DISAGREEMENT;
}

void hlfd_resume(hlfd_guard *g, const hlfd_measurement *s)
{
    restart_passivity(g, s);
    excesses(g->machine, s, g->allowed);
    for (int i = 0; i < 4; i++)
        g->allowed[i] = g->allowed[i] > -NEAR_LIMIT * leeways[i] ? g->allowed[i] + leeways[i] : 0.0;
    if (impossible(g, s, 0))
        return;
    note_pose(g, s);
    for (int i = 0; i < 2; i++)
        hlfd_begin(g->machine, &g->machine->axes[i], &g->watches[i], axis_of(s, i));
}

uint32_t hlfd_check(hlfd_guard *g, const hlfd_measurement *s, int probing)
{
    const hlfd_machine *m = g->machine;
    uint32_t fault = impossible(g, s, 1);
    double over[4];
    if (fault)
        return fault;
    const double moved = note_pose(g, s);
    const hlfd_vector force = {s->force[0], s->force[1]};
    hlfd_vector arms[2];
    turned(s, m->axes[0].span, m->axes[1].span, arms);
    for (int i = 0; i < 2; i++) {
        const double torque =
            hypot(force.x, force.y) > CONTACT_ESTIMATE ? hlfd_cross(arms[i], force) : 0.0;
        hlfd_watch *w = &g->watches[i];
        hlfd_observe(m, &m->axes[i], w, axis_of(s, i));
        hlfd_probe_flat_sensors(m, &m->axes[i], w, moved, torque / w->flows.lever, probing);
    }
    for (uint32_t check = 0; check < HLFD_CHECKS; check++)
        for (uint32_t i = 0; i < 2; i++) {
            if (g->watches[i].scores[check] <= m->limits.tolerance)
                continue;
            if (check >= HLFD_VALVE)
                return HLFD_DISAGREEMENT + i;
            return (check < HLFD_STUCK ? HLFD_ABSURD : HLFD_FROZEN) + 3 * i + check % 3;
        }
    if ((fault = check_passivity(g, s)) != HLFD_NO_FAULT)
        return fault;
    excesses(m, s, over);
    for (uint32_t i = 0; i < 4; i++) {
        if (!(over[i] <= g->allowed[i]))
            return HLFD_WORKSPACE + i;
        g->allowed[i] = fmin(fmax(over[i] + leeways[i], 0.0), g->allowed[i]);
    }
    return HLFD_NO_FAULT;
}
