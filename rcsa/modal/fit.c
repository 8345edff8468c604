#include "rcsa/modal/fit.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/modal/poles.h"

/* Errors under this share of the peak change no stability limit that a machinist could see. */
#define TOLERANCE 0.005
/*
 * Poles are identified down to a smaller share than modes are kept, so that a weak pole biases no
 * other.
 */
#define POLE_DETAIL 0.004
#define MODE_DETAIL 0.015

static bool has_resonance(const struct modal_model *model)
{
	for (size_t k = 0; k < model->count; k++)
		if (model->pole[k].hz >= model->bottom_hz && model->pole[k].hz <= model->top_hz)
			return true;
	return false;
}

/* A direct response lags its force at every frequency. */
static bool leads(const struct modal_samples *samples)
{
	double sum = 0;

	for (size_t i = 0; i < samples->count; i++)
		sum += samples->bin[i].width * cimag(samples->bin[i].h[0]);
	return sum > 0;
}

static int fit_samples(struct modal_samples *samples, struct modal_model *model, struct error *err)
{
	if (modal_identify(samples, POLE_DETAIL, model, err))
		return -1;
	if (has_resonance(model)) {
		modal_drop_mass_line(samples, model);
		if (leads(samples))
			return fail(err, "the response leads the force, which a direct response "
					 "cannot; check the signs of the hammer and the sensor");
		if (modal_make_real(samples, MODE_DETAIL, model, err))
			return -1;
	}
	if (!has_resonance(model))
		return fail(err, "the response shows no resonance from %.0f to %.0f Hz",
			    model->bottom_hz, model->top_hz);
	return 0;
}

int modal_fit(const struct frf *frf, struct modes *modes, double *misfit, struct error *err)
{
	struct modal_samples *samples = modal_samples_create(frf, 1, TOLERANCE, err);
	struct modal_model model;

	modes->count = 0;
	*misfit = 1;
	if (!samples || fit_samples(samples, &model, err)) {
		free(samples);
		return -1;
	}
	for (const struct pole *pole = model.pole; pole < model.pole + model.count; pole++)
		modes->mode[modes->count++] = (struct mode){
			.hz = pole->hz,
			.damping = pole->damping,
			.stiffness = 1 / (pole->in_phase[0] * samples->unit),
		};
	*misfit = modal_misfit(samples, &model);
	free(samples);
	return 0;
}

static void fit_axis(const struct frf *frf, struct modes *modes)
{
	double misfit;

	if (!frf->count || modal_fit(frf, modes, &misfit, NULL) || misfit > MODAL_MISFIT_TRUSTED)
		modes->count = 0;
}

void modal_fit_dynamics(struct dynamics *dynamics)
{
	fit_axis(&dynamics->frf[AXIS_X], &dynamics->modes[AXIS_X]);
	if (frf_equal(&dynamics->frf[AXIS_X], &dynamics->frf[AXIS_Y]))
		dynamics->modes[AXIS_Y] = dynamics->modes[AXIS_X];
	else
		fit_axis(&dynamics->frf[AXIS_Y], &dynamics->modes[AXIS_Y]);
}
