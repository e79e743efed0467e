<?xml version="1.0" encoding="UTF-8"?>
<!-- A fault tree in Open-PSA form: a sprinkler fails on demand. -->
<opsa-mef>
  <define-fault-tree name="Sprinkler">
    <define-gate name="no_spray">
      <or>
        <gate name="no_water"/>
        <gate name="no_pressure"/>
        <gate name="no_release"/>
      </or>
    </define-gate>
    <define-gate name="no_water">
      <or>
        <basic-event name="tank"/>
        <basic-event name="main_valve"/>
      </or>
    </define-gate>
    <define-gate name="no_pressure">
      <and>
        <gate name="no_electric"/>
        <gate name="no_diesel"/>
      </and>
    </define-gate>
    <define-gate name="no_electric">
      <or>
        <basic-event name="mains"/>
        <basic-event name="electric_pump"/>
      </or>
    </define-gate>
    <define-gate name="no_diesel">
      <or>
        <basic-event name="diesel_pump"/>
        <basic-event name="battery"/>
      </or>
    </define-gate>
    <define-gate name="no_release">
      <and>
        <gate name="no_signal"/>
        <basic-event name="operator"/>
      </and>
    </define-gate>
    <define-gate name="no_signal">
      <or>
        <gate name="no_detection"/>
        <gate name="no_panel_power"/>
      </or>
    </define-gate>
    <define-gate name="no_detection">
      <atleast min="2">
        <basic-event name="sensor_1"/>
        <basic-event name="sensor_2"/>
        <basic-event name="sensor_3"/>
      </atleast>
    </define-gate>
    <define-gate name="no_panel_power">
      <and>
        <basic-event name="mains"/>
        <basic-event name="battery"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="mains">
      <label>Mains power is lost</label>
      <float value="2e-3"/>
    </define-basic-event>
    <define-basic-event name="electric_pump">
      <label>The electric pump fails to start</label>
      <float value="4e-3"/>
    </define-basic-event>
    <define-basic-event name="diesel_pump">
      <label>The diesel pump fails to start</label>
      <float value="3e-2"/>
    </define-basic-event>
    <define-basic-event name="battery">
      <label>The battery is flat</label>
      <float value="5e-3"/>
    </define-basic-event>
    <define-basic-event name="tank">
      <label>The water tank is empty</label>
      <float value="1e-5"/>
    </define-basic-event>
    <define-basic-event name="main_valve">
      <label>The main valve is left shut</label>
      <float value="2e-4"/>
    </define-basic-event>
    <define-basic-event name="sensor_1">
      <label>Heat sensor 1 is blind</label>
      <float value="1e-2"/>
    </define-basic-event>
    <define-basic-event name="sensor_2">
      <label>Heat sensor 2 is blind</label>
      <float value="1e-2"/>
    </define-basic-event>
    <define-basic-event name="sensor_3">
      <label>Heat sensor 3 is blind</label>
      <float value="1e-2"/>
    </define-basic-event>
    <define-basic-event name="operator">
      <label>Nobody pulls the manual release</label>
      <float value="0.1"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
