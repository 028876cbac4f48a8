#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_gsk_EXPORTS
#define GSK_API __GR_ATTR_EXPORT
#else
#define GSK_API __GR_ATTR_IMPORT
#endif
