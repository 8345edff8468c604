#include "acquisition/tach/gearing.h"

#include "rcsa/base/units.h"

#define ROUNDING_TURNS 1e-9 /* Two turns that end this close together end at once. */

void gearing_add(struct gearing *gearing, const struct revolution *shaft)
{
	if (shaft->slipped || gearing->shaft.length == 0) {
		gearing->turn = (struct revolution){ .start = shaft->start, .slipped = true };
		gearing->due = 1 / gearing->ratio;
	} else {
		gearing->due -= 1;
	}
	gearing->shaft = *shaft;
	gearing->turn.estimated |= shaft->estimated;
}

bool gearing_take(struct gearing *gearing, struct revolution *revolution)
{
	struct revolution *turn = &gearing->turn;
	double end, length;

	if (gearing->shaft.length == 0 || gearing->due > 1 + ROUNDING_TURNS)
		return false;
	end = revolution_frame(&gearing->shaft, gearing->due < 1 ? gearing->due : 1);
	length = end - turn->start;
	turn->bend =
		turn->slipped ? 0 : clamp((length - turn->length) / 2, -length / 2, length / 2);
	turn->length = length;
	*revolution = *turn;

	*turn = (struct revolution){ .start = end,
				     .length = length,
				     .estimated = gearing->shaft.estimated };
	gearing->due += 1 / gearing->ratio;
	return true;
}
