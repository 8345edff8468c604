#include "tests/support/elements.h"

#include <assert.h>
#include <math.h>

#include "rcsa/base/units.h"

struct bar {
	double complex ei, kga;
	double rho_a, rho_i;
};

static void add_tube(struct bar *bar, const struct material *material, double outer, double inertia,
		     double bore, double ratio)
{
	double area = PI * (pow(outer, 2) - pow(bore, 2)) / 4, nu = material->poisson;
	double moment = PI * (pow(inertia, 4) - pow(bore, 4)) / 64;
	double kappa = 6 * (1 + nu) / (7 + 6 * nu + (20 + 12 * nu) / pow(ratio + 1 / ratio, 2));
	double complex modulus = material->modulus * (1 + material->loss_factor * I);

	bar->ei += modulus * moment;
	bar->kga += kappa * modulus / (2 + 2 * nu) * area;
	bar->rho_a += material->density * area;
	bar->rho_i += material->density * moment;
}

static struct bar bar_at(const struct section *section, double share)
{
	const double solid = 1e-9;
	double end = section->outer_end > 0 ? section->outer_end : section->outer;
	double outer = section->outer + share * (end - section->outer);
	struct bar bar = { 0 };

	add_tube(&bar, &section->material, outer,
		 section->inertia_diameter > 0 ? section->inertia_diameter : outer, section->bore,
		 section->core < section->bore ? section->bore / outer : solid);
	if (section->core > 0)
		add_tube(&bar, &section->core_material, section->core, section->core, 0, solid);
	return bar;
}

/* Shape functions that solve the static beam exactly, integrated by Gauss's four-point rule. */
static void fill_element(struct chain_element *element, const struct bar *bar, double l)
{
	static const double points[] = { 0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
					 0.9305681557970263 };
	static const double weights[] = { 0.1739274225687269, 0.3260725774312731,
					  0.3260725774312731, 0.1739274225687269 };
	double phi = 12 * creal(bar->ei) / (creal(bar->kga) * l * l);

	for (size_t g = 0; g < ARRAY_SIZE(points); g++) {
		double s = points[g], weight = weights[g] * l / square(1 + phi), q = s - s * s;
		double rise = 3 * s * s - 2 * s * s * s + phi * s;
		double x[] = { 1 + phi - rise, l * q * (1 - s + phi / 2), rise,
			       -l * q * (s + phi / 2) };
		double theta[] = { -6 * q / l, (1 - s) * (1 + phi) - 3 * q, 6 * q / l,
				   s * (1 + phi) - 3 * q };
		double curvature[] = { (12 * s - 6) / (l * l), (6 * s - 4 - phi) / l,
				       (6 - 12 * s) / (l * l), (6 * s - 2 + phi) / l };
		double shear[] = { -phi / l, -phi / 2, phi / l, -phi / 2 };

		for (int i = 0; i < 4; i++) {
			for (int j = 0; j < 4; j++) {
				element->stiffness[i][j] +=
					weight * (bar->ei * curvature[i] * curvature[j] +
						  bar->kga * shear[i] * shear[j]);
				element->mass[i][j] += weight * (bar->rho_a * x[i] * x[j] +
								 bar->rho_i * theta[i] * theta[j]);
			}
		}
	}
}

static struct chain_element *append(struct chain *chain)
{
	assert(chain->count < CHAIN_ELEMENTS_MAX);
	chain->elements[chain->count] = (struct chain_element){ 0 };
	return &chain->elements[chain->count++];
}

void chain_add_section(struct chain *chain, const struct section *section, double element_length)
{
	int count = (int)ceil(section->length / element_length);

	for (int i = 0; i < count; i++) {
		struct bar bar = bar_at(section, (i + 0.5) / count);

		fill_element(append(chain), &bar, section->length / count);
	}
}

static void add_springs(struct chain_element *element, const struct joint *joint, int row,
			int column, double sign)
{
	const struct joint_matrix *k = &joint->stiffness, *c = &joint->damping;
	const double stiffness[2][2] = { { k->x, k->cross }, { k->cross, k->theta } };
	const double damping[2][2] = { { c->x, c->cross }, { c->cross, c->theta } };

	for (int i = 0; i < 2; i++) {
		for (int j = 0; j < 2; j++) {
			element->stiffness[row + i][column + j] += sign * stiffness[i][j];
			element->damping[row + i][column + j] += sign * damping[i][j];
		}
	}
}

void chain_add_joint(struct chain *chain, const struct joint *joint)
{
	struct chain_element *element = append(chain);

	for (int row = 0; row < 4; row += 2)
		for (int column = 0; column < 4; column += 2)
			add_springs(element, joint, row, column, row == column ? 1 : -1);
}

void chain_add_bearing(struct chain *chain, const struct joint *bearing)
{
	assert(chain->count);
	add_springs(&chain->elements[chain->count - 1], bearing, 2, 2, 1);
}

static double complex dynamic(const struct chain_element *element, int i, int j, double omega)
{
	return element->stiffness[i][j] + omega * element->damping[i][j] * I -
	       omega * omega * element->mass[i][j];
}

/* Gaussian elimination of the banded matrix, node by node, and back substitution. */
struct receptance chain_receptance(const struct chain *chain, size_t node, double hz)
{
	double complex rows[CHAIN_ELEMENTS_MAX][2][4], left[2][2] = { { 0 } };

	for (size_t e = 0; e < chain->count; e++) {
		double complex d[4][4];

		for (int i = 0; i < 4; i++)
			for (int j = 0; j < 4; j++)
				d[i][j] = dynamic(&chain->elements[e], i, j, TWO_PI * hz) +
					  (i < 2 && j < 2 ? left[i][j] : 0);
		for (int k = 0; k < 2; k++) {
			double complex pivot = 1 / d[k][k];

			for (int j = k + 1; j < 4; j++) {
				rows[e][k][j] = d[k][j] * pivot;
				for (int i = k + 1; i < 4; i++)
					d[i][j] -= d[i][k] * rows[e][k][j];
			}
		}
		for (int i = 0; i < 4; i++)
			left[i / 2][i % 2] = d[2 + i / 2][2 + i % 2];
	}

	double complex det = left[0][0] * left[1][1] - left[0][1] * left[1][0];
	double complex x[] = { left[1][1] / det, -left[0][1] / det };
	double complex theta[] = { -left[1][0] / det, left[0][0] / det };

	for (size_t e = chain->count; e-- > node;) {
		for (int load = 0; load < 2; load++) {
			double complex turn =
				-rows[e][1][2] * x[load] - rows[e][1][3] * theta[load];

			x[load] = -rows[e][0][1] * turn - rows[e][0][2] * x[load] -
				  rows[e][0][3] * theta[load];
			theta[load] = turn;
		}
	}
	return (struct receptance){ x[0], x[1], theta[0], theta[1] };
}
