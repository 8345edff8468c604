/* One axis of a plot: its range, and round values to mark along it. */
#ifndef DAEMON_CHATTERCTL_REPORT_SCALE_H
#define DAEMON_CHATTERCTL_REPORT_SCALE_H

#include <stdbool.h>
#include <stddef.h>

#define TICKS_MAX 32

enum scale_kind {
	SCALE_LINEAR,
	SCALE_COUNT, /* marked at whole numbers only */
	SCALE_LOG,
	SCALE_CALENDAR, /* seconds, as from calendar_local_s() */
};

struct scale {
	const char *label; /* with its unit */
	double from, to;
	enum scale_kind kind;
	bool rounded; /* widened to the next tick at each end */
};

struct tick {
	double value;
	char text[24];
};

/* A scale that holds nothing yet, for scale_include() to widen. */
struct scale scale_empty(const char *label, enum scale_kind kind);

/* Skips a value that the scale cannot show. */
void scale_include(struct scale *scale, double value);

/* Makes any range fit to draw, even an empty one, and returns about `wanted` ticks or fewer. */
size_t scale_settle(struct scale *scale, double wanted, struct tick ticks[TICKS_MAX]);

/* Where a value lies on a settled scale: 0 at `from`, and 1 at `to`. */
double scale_share(const struct scale *scale, double value);

/* Returns the least round number of minutes, hours, days or weeks from `least` up, in seconds. */
double calendar_step(double least);

#endif
