/* The GPIO chips of this computer. */
#ifndef ACQUISITION_TACH_GPIO_CHIPS_H
#define ACQUISITION_TACH_GPIO_CHIPS_H

#include <stddef.h>

#include "acquisition/tach/gpio.h"
#include "rcsa/base/error.h"

#define GPIO_CHIPS_MAX 64

/* Returns how many chips it listed, and counts in `denied` those that it may not open. */
size_t gpio_chips_list(struct gpio_chip chips[GPIO_CHIPS_MAX], size_t *denied);

/* `wanted` is a label, a name or a path. The error lists the chips that there are. */
int gpio_chips_find(const char *wanted, struct gpio_chip *chip, struct error *err);

#endif
