/* Times of day as loggers stamp their rows. */
#ifndef CONFIG_TEXT_CLOCK_TIME_H
#define CONFIG_TEXT_CLOCK_TIME_H

#include <stdbool.h>

/*
 * Reads all of a text such as "14:30:05.125", "30:05,1", "2026-03-01T14:30:05.125Z" or
 * "3/1/26 2:30:05 PM" as seconds on its clock's face. The date, the zone and the half of the day
 * are passed over, so a caller takes differences and allows for the clock starting again.
 */
bool clock_time_parse(const char *text, double *seconds);

#endif
