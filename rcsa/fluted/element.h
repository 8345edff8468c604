/*
 * The stiffness and mass of one panel over one span, from linear elasticity in the turning frame.
 * Its shape is held by the same polynomials as its displacements.
 */
#ifndef RCSA_FLUTED_ELEMENT_H
#define RCSA_FLUTED_ELEMENT_H

#include "rcsa/fluted/harmonic.h"

/*
 * Matrices are square, and their rows count by level, then node, then direction. The masses are the
 * same in each direction, and held once.
 */
struct element {
	int levels, nodes; /* nodes at one level */
	double *stiffness, *mass;
	double *face[FACES]; /* integrals of the nodes' products over the area of each end */
	struct element_work *work;
};

struct element *element_create(const struct solid *solid, struct error *err);
void element_destroy(struct element *element);

/* Integrates the element for the first span of a stretch. Fails if the mapping folds over. */
int element_integrate(struct element *element, const struct stretch *stretch, int panel,
		      struct error *err);

/* Returns the node of the solid that is this node of the element. */
static inline struct node element_node(const struct element *element, int panel, int node)
{
	return (struct node){ panel * (element->levels - 1) + node / element->levels,
			      node % element->levels };
}

#endif
