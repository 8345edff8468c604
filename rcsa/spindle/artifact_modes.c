#include "rcsa/spindle/artifact_modes.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/modulus.h"
#include "rcsa/beam/join.h"
#include "rcsa/modal/poles.h"

/*
 * A long tool magnifies small errors at the artifact's tip, so both tolerances are finer than
 * usual.
 */
#define TOLERANCE 0.002
#define DETAIL 0.001

int artifact_modes_identify(struct artifact_modes *artifact_modes, const struct frf motion[2],
			    struct error *err)
{
	struct modal_samples *samples = modal_samples_create(motion, 2, TOLERANCE, err);
	int status = samples ? modal_identify(samples, DETAIL, &artifact_modes->model, err) : -1;

	if (!status) {
		struct modal_model *model = &artifact_modes->model;

		modal_drop_mass_line(samples, model);
		artifact_modes->unit = samples->unit;
		artifact_modes->misfit = modal_misfit(samples, model);
		/* Drop the poles that were fitted to the low-frequency drift. */
		while (model->count && modal_bottom_hz(samples) > model->bottom_hz &&
		       model->pole[0].hz < modal_bottom_hz(samples))
			modal_model_remove(model, 0);
	}
	free(samples);
	return status;
}

/* Converts the model's two responses to H and L at the tip. */
static struct motion motion_of(const struct artifact_modes *artifact_modes, double complex tip,
			       double complex back)
{
	return (struct motion){ artifact_modes->unit * tip,
				artifact_modes->unit * (tip - back) / artifact_modes->reach };
}

struct motion artifact_modes_motion(const struct artifact_modes *artifact_modes, double hz)
{
	const struct modal_model *model = &artifact_modes->model;

	return motion_of(artifact_modes,
			 modal_model_at(model, 0, hz) - modal_model_mass_line(model, 0, hz),
			 modal_model_at(model, 1, hz) - modal_model_mass_line(model, 1, hz));
}

struct motion artifact_modes_residue(const struct artifact_modes *artifact_modes,
				     const struct pole *pole)
{
	return motion_of(artifact_modes, pole_residue(pole, 0), pole_residue(pole, 1));
}

static struct motion residual_motion(const struct artifact_modes *artifact_modes, double hz)
{
	return motion_of(artifact_modes, modal_model_upper_residual(&artifact_modes->model, 0, hz),
			 modal_model_upper_residual(&artifact_modes->model, 1, hz));
}

/*
 * The paper leaves out the modes above the band. Here they count as one mode, with their static
 * shape.
 */
static double complex residual_rotation(const struct artifact_modes *artifact_modes, double hz)
{
	struct motion at_rest = residual_motion(artifact_modes, 0),
		      now = residual_motion(artifact_modes, hz);
	double node = creal(at_rest.h) / creal(at_rest.l) / artifact_modes->length;
	double slope = 1 / (artifact_modes->length * fmin(fmax(node, NEAREST_NODE), 1));

	return slope * (2 * now.l - slope * now.h);
}

/* Returns L^2 / H, regularised where H is too small for a true mode. */
static double complex rotation_residue(const struct artifact_modes *artifact_modes,
				       const struct pole *pole)
{
	struct motion residue = artifact_modes_residue(artifact_modes, pole);
	double size = fmax(squared_modulus(residue.h),
			   squared_modulus(NEAREST_NODE * artifact_modes->length * residue.l));

	return size > 0 ? residue.l * residue.l * conj(residue.h) / size : 0;
}

struct receptance artifact_modes_spindle_at(const struct artifact_modes *artifact_modes, double hz)
{
	const struct modal_model *model = &artifact_modes->model;
	struct motion motion = artifact_modes_motion(artifact_modes, hz);
	struct receptance tip = { motion.h, motion.l, motion.l,
				  residual_rotation(artifact_modes, hz) };
	struct ends ends = beam_ends(artifact_modes->artifact, hz);

	for (const struct pole *pole = model->pole; pole < model->pole + model->count; pole++)
		tip.p += pole_response(pole, rotation_residue(artifact_modes, pole), hz);
	return decouple(&ends, tip);
}
