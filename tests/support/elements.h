/*
 * Timoshenko finite elements in a chain, solved whole. It shares no arithmetic with rcsa/, for
 * which it is the oracle.
 */
#ifndef TESTS_SUPPORT_ELEMENTS_H
#define TESTS_SUPPORT_ELEMENTS_H

#include "rcsa/assembly/joint.h"
#include "rcsa/beam/beam.h"

#define CHAIN_ELEMENTS_MAX 400

/* On (x, theta) of its two nodes. */
struct chain_element {
	double complex stiffness[4][4];
	double damping[4][4], mass[4][4];
};

/* Starts as all zeros, with one node. It is large: keep it off the stack. */
struct chain {
	size_t count;
	struct chain_element elements[CHAIN_ELEMENTS_MAX];
};

/* Each adds to the tip. A section is cut into elements no longer than `element_length` m. */
void chain_add_section(struct chain *chain, const struct section *section, double element_length);
void chain_add_joint(struct chain *chain, const struct joint *joint);

/* A bearing from the present tip to the ground. It needs an element before it. */
void chain_add_bearing(struct chain *chain, const struct joint *bearing);

/* The motion of a node under loads at the tip. The tip is node `count`. */
struct receptance chain_receptance(const struct chain *chain, size_t node, double hz);

#endif
