/* English for each cam_names_status. */
#include "names/names.h"

#if CAM_WITH_NAMES

CAM_COLD const char *cam_names_status_text(cam_names_status status) {
    switch (status) {
    case CAM_NAMES_OK: return "no error";
    case CAM_NAMES_NO_LIST: return "the vocabulary has no such open list";
    case CAM_NAMES_BAD_RAM: return "too little RAM for the names, or it is not aligned";
    case CAM_NAMES_BUSY: return "the lists are open already, or an adapter with templates is";
    case CAM_NAMES_FULL: return "no room for another name, or for another way to say this one";
    case CAM_NAMES_BAD_TEXT: return "a name must have 1 to 63 bytes, and differ from the others";
    case CAM_NAMES_BAD_PHONES: return "a pronunciation must be 1 to 64 of the model's phones";
    case CAM_NAMES_NOT_FOUND: return "the list has no such name";
    case CAM_NAMES_NO_SPEECH: return "no speech was heard";
    case CAM_NAMES_DAMAGED: return "these are not saved names, or they are damaged";
    case CAM_NAMES_FOREIGN: return "the names were saved for another model or vocabulary";
    }
    return "unknown status";
}

#endif
