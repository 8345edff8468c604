#include "rcsa/modal/lscf.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/modulus.h"
#include "rcsa/base/units.h"

/* This order has room for POLES_MAX pairs of roots, and as many again as noise usually takes. */
#define ORDER_MAX 64
#define ORDER_STEP 4
#define SIZE (ORDER_MAX + 1)
#define TRACKS_MAX (ORDER_MAX * ORDER_MAX / ORDER_STEP)
/* A pole is the same as at a lower order if it moved less than this share of its decay rate. */
#define SAME_POLE 0.5
/* A pole is stable once it has been found at this many model orders. */
#define SIGHTINGS_MIN 3
/* Above this share of critical, a root shapes the background and is no resonance. */
#define DAMPING_MAX 0.3
/* Added to the diagonals, as a share of them, so that noiseless responses can be solved too. */
#define RIDGE 1e-12

struct track {
	double complex pole; /* Hz: minus the decay rate, and the damped frequency */
	int sightings, order;
};

struct lscf {
	double bottom_hz, radians_per_hz;
	/* The normal equations are Toeplitz. By lag: sums of w^2, w^2 h and w^2 |h|^2. */
	double plain[MODAL_RESPONSES_MAX][SIZE];
	double cross[MODAL_RESPONSES_MAX][2 * SIZE];
	double power[SIZE];
	/* For each response, L^-1 S, whose leading blocks serve every lower order. */
	double reduced[MODAL_RESPONSES_MAX][SIZE * SIZE];
	double matrix[SIZE * SIZE];
	struct track track[TRACKS_MAX];
	size_t tracks;
};

static void accumulate(struct lscf *lscf, const struct modal_samples *samples)
{
	for (size_t i = 0; i < samples->count; i++) {
		const struct modal_bin *bin = &samples->bin[i];
		double complex turn = cexp((lscf->bottom_hz - bin->hz) * lscf->radians_per_hz * I);

		for (size_t r = 0; r < samples->responses; r++) {
			double complex term = square(bin->weight[r]);

			for (size_t lag = 0; lag < SIZE; lag++, term *= turn) {
				lscf->plain[r][lag] += creal(term);
				lscf->power[lag] += creal(term) * squared_modulus(bin->h[r]);
				lscf->cross[r][SIZE + lag] += creal(bin->h[r] * term);
				if (lag)
					lscf->cross[r][SIZE - lag] += creal(bin->h[r] * conj(term));
			}
		}
	}
}

static void fill_toeplitz(double *matrix, const double *by_lag, int size)
{
	for (int column = 0; column < size; column++)
		for (int row = 0; row < size; row++)
			matrix[column * SIZE + row] =
				by_lag[abs(row - column)] * (row == column ? 1 + RIDGE : 1);
}

/* Eliminates one response's numerator. */
static bool reduce(struct lscf *lscf, size_t response, int size)
{
	double *reduced = lscf->reduced[response];

	fill_toeplitz(lscf->matrix, lscf->plain[response], size);
	if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', size, lscf->matrix, SIZE))
		return false;
	for (int column = 0; column < size; column++)
		for (int row = 0; row < size; row++)
			reduced[column * SIZE + row] = lscf->cross[response][SIZE + column - row];
	cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, size, size, 1,
		    lscf->matrix, SIZE, reduced, SIZE);
	return true;
}

/* The denominator's roots, as the eigenvalues of its companion matrix. */
static bool find_roots(struct lscf *lscf, size_t responses, int order, double *real, double *imag)
{
	double *matrix = lscf->matrix, coefficient[SIZE];

	fill_toeplitz(matrix, lscf->power, order + 1);
	for (size_t r = 0; r < responses; r++)
		cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, order + 1, order + 1, -1,
			    lscf->reduced[r], SIZE, 1, matrix, SIZE);
	for (int row = 0; row < order; row++)
		coefficient[row] = matrix[order * SIZE + row];
	if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', order, 1, matrix, SIZE, coefficient, SIZE))
		return false;
	for (int column = 0; column < order; column++)
		for (int row = 0; row < order; row++)
			matrix[column * SIZE + row] =
				column == order - 1 ? coefficient[row] : row == column + 1;
	return !LAPACKE_dhseqr(LAPACK_COL_MAJOR, 'E', 'N', order, 1, order, matrix, SIZE, real,
			       imag, NULL, 1);
}

static void follow(struct lscf *lscf, double complex pole, int order)
{
	struct track *nearest = NULL;
	double distance = SAME_POLE * -creal(pole);

	for (struct track *track = lscf->track; track < lscf->track + lscf->tracks; track++) {
		if (track->order < order && cabs(track->pole - pole) < distance) {
			distance = cabs(track->pole - pole);
			nearest = track;
		}
	}
	if (!nearest)
		nearest = &lscf->track[lscf->tracks++];
	*nearest = (struct track){ pole, nearest->sightings + 1, order };
}

static void follow_order(struct lscf *lscf, size_t responses, int order)
{
	double real[SIZE], imag[SIZE];

	if (!find_roots(lscf, responses, order, real, imag))
		return;
	for (int i = 0; i < order; i++) {
		if (imag[i] >= 0)
			continue;

		double complex pole =
			lscf->bottom_hz * I - clog(real[i] + imag[i] * I) / lscf->radians_per_hz;

		if (creal(pole) < 0 && -creal(pole) < DAMPING_MAX * cabs(pole))
			follow(lscf, pole, order);
	}
}

static int compare_tracks(const void *a, const void *b)
{
	const struct track *x = a, *y = b;

	if (x->sightings != y->sightings)
		return y->sightings - x->sightings;
	return (cimag(x->pole) > cimag(y->pole)) - (cimag(x->pole) < cimag(y->pole));
}

int lscf_stable_poles(const struct modal_samples *samples, struct modal_model *model,
		      struct error *err)
{
	struct lscf *lscf = allocate(1, sizeof(*lscf), err);
	int top_order = samples->count / 2 < ORDER_MAX ? (int)samples->count / 2 : ORDER_MAX;

	if (!lscf)
		return -1;
	lscf->bottom_hz = modal_bottom_hz(samples);
	lscf->radians_per_hz = PI / (modal_top_hz(samples) - lscf->bottom_hz);
	accumulate(lscf, samples);
	for (size_t r = 0; r < samples->responses; r++)
		while (top_order > 0 && !reduce(lscf, r, top_order + 1))
			top_order /= 2;
	for (int order = ORDER_STEP; order <= top_order; order += ORDER_STEP)
		follow_order(lscf, samples->responses, order);

	qsort(lscf->track, lscf->tracks, sizeof(*lscf->track), compare_tracks);
	for (model->count = 0; model->count < lscf->tracks && model->count < POLES_MAX;) {
		const struct track *track = &lscf->track[model->count];
		double hz = cabs(track->pole);

		if (track->sightings < SIGHTINGS_MIN)
			break;
		model->pole[model->count++] =
			(struct pole){ .hz = hz, .damping = -creal(track->pole) / hz };
	}
	free(lscf);
	return 0;
}
