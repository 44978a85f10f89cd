# A Zephyr module. Add this folder to EXTRA_ZEPHYR_MODULES, and set CONFIG_CAM_SPEECH=y.
if(NOT CONFIG_CAM_SPEECH)
    return()
endif()

zephyr_include_directories(src)

zephyr_library_named(cam)
zephyr_library_sources(
    @sources@)
zephyr_library_sources_ifdef(CONFIG_CAM_SPEECH_MICROPHONE
    @microphone_sources@)

if(CONFIG_CAM_SPEECH_OPTIMIZE_SPEED)
    zephyr_library_compile_options(-O2)
endif()
zephyr_compile_definitions_ifdef(CONFIG_CAM_SPEECH_MODELS_IN_RAM CAM_MODELS_IN_RAM)
zephyr_compile_definitions_ifdef(CONFIG_CAM_SPEECH_ADAPTATION CAM_WITH_ADAPTATION=1)
zephyr_compile_definitions_ifdef(CONFIG_CAM_SPEECH_OBSERVER CAM_WITH_OBSERVER=1)
zephyr_compile_definitions_ifdef(CONFIG_CAM_SPEECH_PORTABLE CAM_PORTABLE=1)
