#include "daemon/detect/signal/variance.h"

#include <math.h>

#include "rcsa/base/units.h"

/* The usual value follows in the logarithm over this time, so an onset of 50 ms hardly moves it. */
#define USUAL_SECONDS 0.5
#define SILENCE 1e-24

/* Adds one axis's variance at a fixed angle to `unrepeated`, and its whole variance to `total`. */
static void add_axis(const float *sample, size_t revolutions, double *unrepeated, double *total)
{
	double count = (double)revolutions, sum = 0, squares = 0, within = 0;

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
	*unrepeated += within / (VARIANCE_ANGLES * (count - 1));
	count *= VARIANCE_ANGLES;
	*total += (squares - square(sum) / count) / (count - 1);
}

struct variance variance_measure(const float *sample, size_t revolutions, size_t axes)
{
	double within = 0, total = 0;

	for (size_t axis = 0; axis < axes; axis++)
		add_axis(sample + axis * revolutions * VARIANCE_ANGLES, revolutions, &within,
			 &total);
	within = fmax(within, SILENCE);
	return (struct variance){ within, total > SILENCE ? fmin(within / total, 1) : 0 };
}

double variance_ratio(const struct variance *variance, double usual)
{
	return usual > SILENCE ? variance->power / usual : 1;
}

double variance_follow(const struct variance *variance, double usual, double seconds)
{
	if (usual <= SILENCE)
		return variance->power;
	return usual * pow(variance->power / usual, fmin(seconds / USUAL_SECONDS, 1));
}
