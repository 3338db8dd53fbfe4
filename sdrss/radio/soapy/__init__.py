"""Radios behind SoapySDR. The library is loaded at its first use, so nothing else needs it installed."""

from sdrss.radio.soapy.radio import SoapyRadio

__all__ = ["SoapyRadio"]
