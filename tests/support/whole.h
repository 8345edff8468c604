/* Simulated spindles, holders and tools, each solved whole by tests/support/elements.h. */
#ifndef TESTS_SUPPORT_WHOLE_H
#define TESTS_SUPPORT_WHOLE_H

#include "rcsa/assembly/assembly.h"
#include "rcsa/base/rng.h"

/* A hollow steel shaft on two bearings, with a flexible taper at its face. Lengths in m. */
struct whole_spindle {
	double outer, bore;
	double tail, span, nose; /* behind, between and before the bearings */
	struct joint rear, front, taper;
};

struct whole {
	struct whole_spindle spindle;
	struct section artifact;
	double spacing; /* m between the taps on the artifact */
	struct assembly assembly;
	struct joint joint;
	double overhang; /* m; the tool also fits at WHOLE_OVERHANG_SPREAD either side of it */

	/* The tap tests' frequencies. */
	double from_hz, step_hz;
	size_t points;
};

#define WHOLE_OVERHANG_SPREAD 0.125

struct section cylinder(const struct material *material, double length, double diameter);

/* A machining centre with a 6 to 20 mm carbide tool at 5 to 9 diameters, tapped up to 5 kHz. */
struct whole whole_random(struct rng *rng);

/* Each aborts when out of memory. The exact receptances at the spindle's face: */
void whole_face(const struct whole *whole, struct support *face);

/* The artifact's response to a tap at its tip, `back` spacings nearer the spindle. */
void whole_artifact(const struct whole *whole, int back, struct frf *frf);

void whole_tool_point(const struct whole *whole, double overhang, struct frf *frf);

/* Adds normal noise to both parts of each point, of `share` times its magnitude. */
void add_tap_noise(struct frf *frf, double share, struct rng *rng);

#endif
