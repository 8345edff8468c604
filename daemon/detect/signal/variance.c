#include "daemon/detect/signal/variance.h"

#include <math.h>

#include "rcsa/base/units.h"

/* The logarithm is smoothed over this time, so a 50 ms onset hardly moves it. */
#define USUAL_SECONDS 0.5
#define SILENCE 1e-24

void variance_update(struct variance *variance, const float *sample, size_t revolutions,
		     double seconds, bool chatter)
{
	double count = (double)revolutions, sum = 0, squares = 0, within = 0, total;

	for (size_t angle = 0; angle < VARIANCE_ANGLES; angle++) {
		double angle_sum = 0, angle_squares = 0;

		for (size_t turn = 0; turn < revolutions; turn++) {
			double value = sample[turn * VARIANCE_ANGLES + angle];

			angle_sum += value;
			angle_squares += square(value);
		}
		within += angle_squares - square(angle_sum) / count;
		sum += angle_sum;
		squares += angle_squares;
	}
	within = fmax(within / (VARIANCE_ANGLES * (count - 1)), SILENCE);
	count *= VARIANCE_ANGLES;
	total = (squares - square(sum) / count) / (count - 1);

	if (variance->usual <= SILENCE)
		variance->usual = within;
	variance->share = total > SILENCE ? fmin(within / total, 1) : 0;
	variance->ratio = within / variance->usual;
	if (!chatter)
		variance->usual *= pow(variance->ratio, fmin(seconds / USUAL_SECONDS, 1));
}
