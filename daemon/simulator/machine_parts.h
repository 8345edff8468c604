/* What each part of a random machine sounds like, as tones and bands of noise. */
#ifndef DAEMON_SIMULATOR_MACHINE_PARTS_H
#define DAEMON_SIMULATOR_MACHINE_PARTS_H

#include "daemon/simulator/biquad.h"
#include "daemon/simulator/machine.h"
#include "daemon/simulator/wander.h"

#define PART_TONES_MAX 40
#define PART_BANDS_MAX 4

/* A tone lies at hz + (order + slipping_order x the part's slip factor) x the spindle's speed. */
struct part_tone {
	double hz, order, slipping_order;
	double size; /* This is its RMS, on a scale where the part's is about 1. */
};

enum part_switch {
	ON_ALWAYS,
	ON_WITH_SPINDLE,
	ON_WITH_FEED,
};

struct part {
	enum part_switch on;
	double start_s;    /* It takes about this long to reach its level. */
	double idle_share; /* Out of the cut it has this share of its amplitude. */
	double ripple;     /* This share of its amplitude follows each tooth's force. */

	double slip;         /* Under full load its slipping orders are higher by this share. */
	double jitter;       /* Its slipping orders wander by this share. */
	double drift;        /* Its fixed frequencies wander by this share. */
	double corner_s;     /* Its fixed frequencies step about this often; 0 is never. */
	double flutter;      /* Its amplitude wanders by this share. */
	struct wander pace;  /* The frequencies wander by this. */
	struct wander swell; /* The amplitude wanders by this. */

	size_t tone_count, band_count;
	struct part_tone tone[PART_TONES_MAX];
	struct biquad band[PART_BANDS_MAX];
};

void part_draw(struct part *part, enum machine_part kind, const struct machine_config *config,
	       struct rng *rng);

#endif
