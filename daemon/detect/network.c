#include "daemon/detect/network.h"

#include <string.h>

static float rectified(float sum)
{
	return sum > 0 ? sum : 0;
}

/* The inner loops are unrolled, so that their sums stay in vector registers. */
float network_evaluate(const struct network *network, const float *input)
{
	float first[FIRST_UNITS], second[SECOND_UNITS], output = network->output[SECOND_UNITS];

	memcpy(first, network->first[network->inputs], sizeof(first));
	for (size_t i = 0; i < network->inputs; i++) {
#pragma GCC unroll 48
		for (size_t unit = 0; unit < FIRST_UNITS; unit++)
			first[unit] += input[i] * network->first[i][unit];
	}
	memcpy(second, network->second[FIRST_UNITS], sizeof(second));
	for (size_t i = 0; i < FIRST_UNITS; i++) {
#pragma GCC unroll 16
		for (size_t unit = 0; unit < SECOND_UNITS; unit++)
			second[unit] += rectified(first[i]) * network->second[i][unit];
	}
	for (size_t i = 0; i < SECOND_UNITS; i++)
		output += rectified(second[i]) * network->output[i];
	return output;
}
