/*
 * Blocks in, frames out. With a tach, a frame is a whole number of revolutions resampled by angle.
 * Without one, or once it has died, a frame is a stretch of time and its speed is found in its
 * lines.
 */
#ifndef DAEMON_DETECT_SIGNAL_WINDOWS_H
#define DAEMON_DETECT_SIGNAL_WINDOWS_H

#include "daemon/detect/detector.h"
#include "daemon/detect/signal/window.h"

struct rotation {
	enum tach_source source;
	double rpm;      /* 0 when none is found */
	unsigned faults; /* those of enum sensor_fault that are the tach's */
};

struct windows;

struct windows *windows_create(const struct detector_config *config, struct error *err);
void windows_destroy(struct windows *windows);

void windows_update(struct windows *windows, const struct block *block,
		    const struct detector_hint *hint);

/* Fills `frame`, with its lines sorted, if one of that span is due. */
bool windows_next(struct windows *windows, enum span span, struct window *window);

/* Of the frame just made: its spectrum, as from peak_finder_spectrum(). */
const float *windows_spectrum(const struct windows *windows, size_t *bins);

/* Of the brief frame just made, if it has a speed: samples at `angles` angles a revolution. */
const float *windows_by_revolution(struct windows *windows, const struct window *window,
				   size_t angles, size_t *revolutions);

double windows_time(const struct windows *windows);
struct rotation windows_rotation(const struct windows *windows);

#endif
