# An ESP-IDF component, named after this folder. Put the folder in your project's components/.
set(sources
    @sources@
    @microphone_sources@)

idf_component_register(SRCS ${sources} INCLUDE_DIRS src)

if(CONFIG_CAM_SPEECH_OPTIMIZE_SPEED)
    target_compile_options(${COMPONENT_LIB} PRIVATE -O2)
endif()
if(CONFIG_CAM_SPEECH_MODELS_IN_RAM)
    target_compile_definitions(${COMPONENT_LIB} PUBLIC CAM_MODELS_IN_RAM)
endif()
if(CONFIG_CAM_SPEECH_ADAPTATION)
    target_compile_definitions(${COMPONENT_LIB} PUBLIC CAM_WITH_ADAPTATION=1)
endif()
if(CONFIG_CAM_SPEECH_OBSERVER)
    target_compile_definitions(${COMPONENT_LIB} PUBLIC CAM_WITH_OBSERVER=1)
endif()
