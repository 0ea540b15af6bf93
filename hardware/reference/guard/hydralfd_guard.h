/* The rig's own limits and fault detectors: the Python package hardware/safety in C99.
 * That package explains each detector and each constant.
 *
 * It needs <math.h> and no heap. `hydralfd rig header` writes the hlfd_machine. MIT licence.
 */
#ifndef HYDRALFD_GUARD_H
#define HYDRALFD_GUARD_H

#include "../hydralfd_link.h"
#include "hydralfd_constants.h"

typedef struct {
    double x, y;
} hlfd_vector;

/* Pairs go lift then tilt, cap side then rod side, and extending then retracting. */
typedef struct {
    hlfd_vector span, moment; /* the link, and the first moment of all that turns with it */
    double angles[2], a, b;
    hlfd_vector turn, pivot, pin;
    double rocker, coupler, side;
    double cap_area, rod_area, closed_length, stroke, dead_volume, leakage, cap_air, rod_air;
    double gain, frequency, damping_ratio, dead_band, compensator_drop;
    double overlap[2][2], ratio[2][2]; /* by direction, then chamber */
    double stiction, presliding;
} hlfd_drive;

typedef struct {
    hlfd_vector pivot;
    double supply_pressure, return_pressure, relief_pressure, bulk_modulus, air;
    double encoder_step, pressure_step, pressure_noise, rate_filter, estimate_filter;
    double delay; /* ticks by which the sensors are late */
    struct {
        double x_min, x_max, y_min, y_max, speed, force, pressure, tolerance;
    } limits;
    hlfd_drive axes[2];
} hlfd_machine;

typedef struct {
    double capacity, uncertainty, overlap;
} hlfd_edge;
typedef struct {
    double spool, spool_rate, travel, lever, swept, pressure[2], compliance[2], compression[2];
    hlfd_edge edges[2][2]; /* by direction, then chamber */
} hlfd_flows;
typedef struct {
    double gain[2], shift[2], measured[2], gain_variance, covariance, shift_variance, spool,
        compressing;
    int flowing;
} hlfd_curve;
typedef struct {
    double least, most;
} hlfd_bounds;
typedef struct {
    double measured, compression, predicted, transient, cusum;
    hlfd_bounds wide, narrow;
} hlfd_balance;
typedef struct {
    double regressors[HLFD_ERRORS], errors[HLFD_ERRORS], learned[HLFD_ERRORS][HLFD_ERRORS];
    double residual, flow, transient;
} hlfd_parity;
typedef struct {
    double last, change, noise, filtered, rise, past[HLFD_SPAN], ripple, level, probe_timer,
        stuck_score;
    int oldest, flat_ticks, noise_samples, drained_ticks;
} hlfd_channel;

typedef struct {
    double scores[HLFD_CHECKS]; /* Over the tolerance is a fault. */
    double probe;               /* m/s to add to the piston's speed */
    hlfd_flows flows;
    hlfd_curve curves[2];
    hlfd_balance balances[2];
    hlfd_parity parity;
    hlfd_channel channels[3], predicted[2];
    double opening, peak_step, rest_angle, last_step, high_force, low_force, rise, fall;
    double probe_size, probe_phase, probe_stretch;
    double commands[HLFD_REMEMBERED];
    int newest, resting, backward;
} hlfd_watch;

typedef struct {
    const hlfd_machine *machine;
    hlfd_watch watches[2];
    hlfd_vector tip, force;
    double allowed[4], last[2], angles[2], rates[2];
    struct {
        double x, y, first, peak, top, distance;
    } retreat;
    int estimating;
} hlfd_guard;

/* Once. The guard keeps the pointer. */
void hlfd_guard_init(hlfd_guard *guard, const hlfd_machine *machine);

/* For a rig with no controller, in every tick: fill in position, velocity, force and the rates. */
void hlfd_estimate(hlfd_guard *guard, hlfd_measurement *measured);

/* In every tick while the rig is not armed. What has been learned of the valves is kept. */
void hlfd_resume(hlfd_guard *guard, const hlfd_measurement *measured);

/* In every tick while it is armed, with the valve commands that led to the measurement. Returns a
 * fault for hlfd_trip, or 0. `probing` says that the rig's own controller adds each watch's `probe`
 * to its piston's required speed. A host does that for any rig that it drives. */
uint32_t hlfd_check(hlfd_guard *guard, const hlfd_measurement *measured, int probing);

/* Internal: what the source files share. */
hlfd_vector hlfd_times(hlfd_vector one, hlfd_vector other);
double hlfd_cross(hlfd_vector one, hlfd_vector other);
double hlfd_piston(const hlfd_drive *drive, double angle, double *lever);
double hlfd_nominal_opening(const hlfd_edge *edge, double spool);
void hlfd_measure_flows(const hlfd_machine *machine, const hlfd_drive *drive, hlfd_flows *flows,
                        const hlfd_axis *sample);
void hlfd_clear_sums(hlfd_watch *watch);
void hlfd_score_flows(const hlfd_machine *machine, hlfd_watch *watch);
void hlfd_begin(const hlfd_machine *machine, const hlfd_drive *drive, hlfd_watch *watch,
                const hlfd_axis *sample);
void hlfd_observe(const hlfd_machine *machine, const hlfd_drive *drive, hlfd_watch *watch,
                  const hlfd_axis *sample);
void hlfd_probe_flat_sensors(const hlfd_machine *machine, const hlfd_drive *drive,
                             hlfd_watch *watch, double moved, double press, int probing);

#endif
