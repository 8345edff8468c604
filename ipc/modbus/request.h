/*
 * Checking a Modbus request before libmodbus answers it. libmodbus lets any register be written,
 * trusts the lengths inside a request, and sleeps for half a second on one that it dislikes.
 */
#ifndef IPC_MODBUS_REQUEST_H
#define IPC_MODBUS_REQUEST_H

#include "ipc/modbus/registers.h"
#include "rcsa/base/error.h"

#define MBAP_SIZE 7 /* bytes in the header of a request on TCP, up to and with the unit */

/* The size of the whole request that this header starts, or -1 if it is not Modbus. */
int request_size(const uint8_t header[MBAP_SIZE]);

/*
 * Returns 0 with the registers that the request writes, if any; or the exception to answer with,
 * and why. `pdu` starts at the function code. Functions 3, 6, 16 and 23 are served.
 */
unsigned request_check(const struct register_map *map, enum side own, const uint8_t *pdu, int size,
		       struct register_run *written, struct error *why);

#endif
