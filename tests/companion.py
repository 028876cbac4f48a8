"""Companion's own loader and code generator, without its window."""

import inspect
import runpy
from functools import cache

from gnuradio import gr
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform


@cache
def load_platform():
    version = gr.major_version(), gr.api_version(), gr.minor_version()
    prefix = [gr.prefix()] * ("install_prefix" in inspect.signature(Config).parameters)
    platform = Platform(gr.version(), *prefix, prefs=gr.prefs(), version_parts=version)
    platform.build_library()
    return platform


def new_flowgraph(platform, generate_options="no_gui"):
    graph = platform.make_flow_graph()
    graph.import_data(
        {
            "options": {"parameters": {}, "states": {}},
            "blocks": [],
            "connections": [],
            "metadata": {"file_format": 1},
        }
    )
    for name, value in {"id": "made", "generate_options": generate_options}.items():
        graph.options_block.params[name].set_value(value)
    return graph


def add(graph, key, name, **values):
    block = graph.new_block(key)
    for parameter, value in {"id": name, **values}.items():
        block.params[parameter].set_value(value)
    return block


def generate(platform, graph, folder):
    """Return the top block class of a flowgraph."""
    generator = platform.Generator(graph, str(folder))
    generator.write()
    return runpy.run_path(generator.file_path)[graph.get_option("id")]
