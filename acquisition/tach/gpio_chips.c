#include "acquisition/tach/gpio_chips.h"

#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>

#define GPIO_PERMISSION "give this user read and write access to /dev/gpiochip*"

static int describe(const char *path, struct gpio_chip *chip)
{
	snprintf(chip->path, sizeof(chip->path), "%s", path);
	return gpio_describe(chip);
}

static bool is_denial(int cause)
{
	return cause == EACCES || cause == EPERM;
}

size_t gpio_chips_list(struct gpio_chip chips[GPIO_CHIPS_MAX], size_t *denied)
{
	size_t count = 0;
	glob_t found;

	*denied = 0;
	if (glob("/dev/gpiochip*", 0, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc && count < GPIO_CHIPS_MAX; i++) {
		if (describe(found.gl_pathv[i], &chips[count]) == 0)
			count++;
		else
			*denied += is_denial(errno);
	}
	globfree(&found);
	return count;
}

static int find_by_path(const char *path, struct gpio_chip *chip, struct error *err)
{
	if (describe(path, chip) == 0)
		return 0;
	if (is_denial(errno))
		return fail(err, "GPIO chip %s: permission denied; " GPIO_PERMISSION, path);
	return fail(err, "GPIO chip %s: %s", path,
		    errno == ENOTTY ? "this is not a GPIO chip" : strerror(errno));
}

int gpio_chips_find(const char *wanted, struct gpio_chip *chip, struct error *err)
{
	struct gpio_chip chips[GPIO_CHIPS_MAX];
	struct error known = { 0 };
	size_t count, denied;

	if (wanted[0] == '/')
		return find_by_path(wanted, chip, err);
	count = gpio_chips_list(chips, &denied);
	for (size_t i = 0; i < count; i++) {
		if (!strcmp(wanted, chips[i].label) || !strcmp(wanted, chips[i].name)) {
			*chip = chips[i];
			return 0;
		}
		error_write(&known, "%s%s%s (%s)", known.text, i ? ", " : "", chips[i].label,
			    chips[i].name);
	}
	if (denied)
		return fail(err,
			    "GPIO chip %s: not found, and %zu may not be opened; " GPIO_PERMISSION,
			    wanted, denied);
	return fail(err, "GPIO chip %s: not found; this computer has %s", wanted,
		    count ? known.text : "none");
}
