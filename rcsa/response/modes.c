#include "rcsa/response/modes.h"

double complex modes_receptance(const struct modes *modes, double hz)
{
	double complex sum = 0;

	for (size_t i = 0; i < modes->count; i++) {
		const struct mode *mode = &modes->mode[i];
		double ratio = hz / mode->hz;
		double real = 1 - ratio * ratio, imag = 2 * mode->damping * ratio;

		sum += (real - imag * I) / (mode->stiffness * (real * real + imag * imag));
	}
	return sum;
}
