/*
 * The modal method, applied at the spindle's face instead of the artifact's tip.
 *
 * At the tip, the modes above the band hold much of P, most of it the artifact's own bending. What
 * is lost with them is as large as the spindle's whole P, which inverse coupling then gets wrong.
 * But the artifact is a known beam: it carries each mode's shape exactly from the tip to the face,
 * where the higher modes add little. So the assembly's receptances are summed there, made to agree
 * with the taps, and only then is the artifact taken off.
 */
#ifndef RCSA_SPINDLE_FACE_H
#define RCSA_SPINDLE_FACE_H

#include "rcsa/spindle/artifact_modes.h"

/* Fills the receptances of `spindle` at its frequencies. */
void face_find_spindle(const struct artifact_modes *artifact_modes, struct support *spindle);

#endif
