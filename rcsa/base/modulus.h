/* The size of a complex number, for inner loops. */
#ifndef RCSA_BASE_MODULUS_H
#define RCSA_BASE_MODULUS_H

#include <complex.h>

/* This is many times faster than cabs(), which guards against overflow. */
static inline double squared_modulus(double complex z)
{
	return creal(z) * creal(z) + cimag(z) * cimag(z);
}

#endif
