/* A cylinder's linkage, spool, edges and oil in one tick. Volumes are given as piston travel. */
#include <math.h>

#define HLFD_THRESHOLDS
#include "hydralfd_guard.h"

hlfd_vector hlfd_times(hlfd_vector one, hlfd_vector other)
{
    return (hlfd_vector){one.x * other.x - one.y * other.y, one.x * other.y + one.y * other.x};
}

double hlfd_cross(hlfd_vector one, hlfd_vector other)
{
    return one.x * other.y - one.y * other.x;
}

/* The piston's travel from closed, and its rate with the angle. */
double hlfd_piston(const hlfd_drive *d, double angle, double *lever)
{
    hlfd_vector direction = {cos(angle), sin(angle)};
    double ratio = 1.0;
    if (d->rocker > 0.0) {
        const hlfd_vector pin = hlfd_times(d->pin, direction);
        const hlfd_vector span = {pin.x - d->pivot.x, pin.y - d->pivot.y};
        const double square = span.x * span.x + span.y * span.y, near = d->rocker * d->rocker;
        const double along = 0.5 * (near - d->coupler * d->coupler + square);
        const double across = d->side * sqrt(fmax(near * square - along * along, 0.0));
        const hlfd_vector end = hlfd_times(span, (hlfd_vector){along / square, across / square});
        const hlfd_vector coupler = {end.x - span.x, end.y - span.y};
        ratio = hlfd_cross(pin, coupler) / hlfd_cross(end, coupler);
        direction = (hlfd_vector){end.x / d->rocker, end.y / d->rocker};
    }
    const hlfd_vector corner = hlfd_times(direction, d->turn);
    const double length = sqrt(d->a * d->a + d->b * d->b - 2 * d->a * d->b * corner.x);
    *lever = d->a * d->b * corner.y / length * ratio;
    return length - d->closed_length;
}

double hlfd_nominal_opening(const hlfd_edge *edge, double spool)
{
    return (spool - edge->overlap) / (1 - edge->overlap);
}

static void move_spool(const hlfd_drive *d, hlfd_flows *f, double command)
{
    const double omega = 2 * PI * d->frequency, step = omega * HLFD_TICK;
    const double drag = d->damping_ratio * step + 0.25 * step * step;
    const double rate =
        (f->spool_rate * (1 - drag) + omega * step * (command - f->spool)) / (1 + drag);
    f->spool = fmin(fmax(f->spool + 0.5 * HLFD_TICK * (f->spool_rate + rate), -1.0), 1.0);
    f->spool_rate = fabs(f->spool) < 1.0 ? rate : 0.0;
}

static double edge_root(const hlfd_machine *m, const hlfd_drive *d, int inlet, double pressure)
{
    double drop = inlet ? m->supply_pressure - pressure : pressure - m->return_pressure;
    if (inlet && d->compensator_drop > 0.0)
        drop = fmin(fmax(drop, 0.0), d->compensator_drop);
    return drop / sqrt(fmax(fabs(drop), LAMINAR_DROP));
}

void hlfd_measure_flows(const hlfd_machine *m, const hlfd_drive *d, hlfd_flows *f,
                        const hlfd_axis *sample)
{
    const double pressures[2] = {sample->cap_pressure, sample->rod_pressure};
    const double travel = hlfd_piston(d, sample->angle, &f->lever);
    const double within = fmin(fmax(travel, 0.0), d->stroke);
    move_spool(d, f, sample->valve);
    f->swept = travel - f->travel;
    f->swept += d->leakage * (pressures[0] - pressures[1]) * HLFD_TICK / d->cap_area;
    f->travel = travel;
    for (int rod = 0; rod < 2; rod++) {
        const double area = rod ? d->rod_area : d->cap_area, pressure = pressures[rod];
        const double volume = d->dead_volume + area * (rod ? d->stroke - within : within);
        const double air = m->air + (rod ? d->rod_air : d->cap_air) / volume;
        const double absolute = ATMOSPHERE + fmax(0.5 * (pressure + f->pressure[rod]), 0.0);
        f->compliance[rod] =
            volume / area * (1 / m->bulk_modulus + air * ATMOSPHERE / (absolute * absolute));
        f->compression[rod] = (rod ? -1 : 1) * f->compliance[rod] * (pressure - f->pressure[rod]);
        f->pressure[rod] = pressure;
        for (int back = 0; back < 2; back++) {
            const int inlet = rod == back;
            const double shift =
                inlet ? SUPPLY_UNCERTAINTY * m->supply_pressure : -RETURN_UNCERTAINTY;
            const double per = d->ratio[back][rod] * d->gain * HLFD_TICK / area;
            const double capacity = per * edge_root(m, d, inlet, pressure);
            const double less = per * edge_root(m, d, inlet, pressure + shift);
            f->edges[back][rod] = (hlfd_edge){capacity, capacity - less, d->overlap[back][rod]};
        }
    }
}
